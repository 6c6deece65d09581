// Bags that other software wrote: PyPI's rosbags, and the library of LZ4's authors.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { join } from 'node:path';
import fc from 'fast-check';
import { eventsOf, folderWith, runCli } from '../../support/cli.ts';
import { describeWith, pythonPath, rigPath } from '../../support/runtimes.ts';
import { check, folder, mcapOf } from './support.ts';

const ROS1 = ['none.bag', 'bz2.bag', 'lz4.bag'];
const ROS2 = ['none/none.mcap', 'zstd/zstd.mcap'];

const VALUES = [
  'state = PRESSED and inner.status = LOST and on',
  'low + 1 = -9223372036854775807 and high - 1 = 18446744073709551614',
  'tenth = 0.10000000149011612',
  'odd[0] != odd[0] and odd[1] = -INF and max(odd) = 2.5',
  'len(data) = 300 and data[299] = 43 and name = "wheel é"',
].map((condition) => `globally: some /reading [lab/Reading] {${condition}}`);

const bytesOf = (name: string) => readFileSync(join(folder, name));

describeWith('rosbags', 'a bag that rosbags wrote', () => {
  beforeAll(() => {
    execFileSync(pythonPath(), [fileURLToPath(new URL('write-bags.py', import.meta.url))], { cwd: folder });
  });

  test('with bz2, leaves the JSON log of the built command whole', async () => {
    const input = "{bag: bz2.bag, requirements: ['globally: some /a']}";
    const cwd = folderWith(
      { 'workflow.yaml': `steps: {a: {plugin: {builtin: ros}, step: check, input: ${input}}}` },
      folder,
    );
    const { stderr } = await runCli(['--log-format=json'], { cwd });
    expect(eventsOf(stderr)).toContainEqual(expect.objectContaining({ type: 'step-ended', outcome: 'succeeded' }));
  });

  describe.each([...ROS1, ...ROS2])('%s', (bag) => {
    test('keeps every value', async () => {
      const stamp = ROS1.includes(bag) ? 'stamp.secs = 7 and stamp.nsecs = 8' : 'stamp.sec = 7 and stamp.nanosec = 8';
      const { error, checks } = await check(bag, [...VALUES, `globally: some /reading {${stamp}}`]);
      expect(error).toBeUndefined();
      expect(checks[0]).toMatchObject({ topic: '/reading', time: 0.5 });
    });

    test('keeps the order of messages of one time, and ends with a topic that is not asked about', async () => {
      const { checks } = await check(bag, [
        'globally: /a as A requires /b {n = @A.n}',
        'globally: /b as B requires /a {n = @B.n}',
        'globally: /a {n = 99} causes /b within 1901 ms',
        'globally: /a {n = 99} causes /b within 1902 ms',
        'globally: no /quiet',
      ]);
      expect(checks.map(({ passed }) => passed)).toEqual([true, false, false, true, true]);
      expect(checks[0].matched).toBe(100n);
    });

    test.each([
      ['no /raeding', 'nothing came on /raeding; did you mean "/reading"?'],
      ['no /reading {state = 9 and inner.staus = 1}', 'inner has no field "staus"; did you mean "status"?'],
      ['no /reading {state = PRESED}', 'did you mean "PRESSED"?'],
      ['no /quiet [lab/Reading]', 'Count, not lab/Reading'],
    ])('does not pass "%s"', async (pattern, reason) => {
      expect((await check(bag, `globally: ${pattern}`)).error).toContain(reason);
    });

    test('is an error wherever it is cut off', async () => {
      const whole = bytesOf(bag);
      for (const length of [
        3,
        20,
        whole.length - 1,
        ...fc.sample(fc.integer({ min: 1, max: whole.length - 1 }), { seed: 16, numRuns: 12 }),
      ]) {
        expect((await check(whole.subarray(0, length), 'globally: no /quiet')).error).toContain('it is cut off');
      }
    });

    test('gives a verdict or an error, and never a crash, when a byte is changed', async () => {
      const whole = bytesOf(bag);
      const outputs = new Set();
      for (const [at, bits] of fc.sample(fc.tuple(fc.nat(whole.length - 1), fc.integer({ min: 1, max: 255 })), {
        seed: 16,
        numRuns: 25,
        unbiased: true,
      })) {
        const damaged = Buffer.from(whole);
        damaged[at] ^= bits;
        outputs.add((await check(damaged, [VALUES[0], 'globally: /a as A requires /b {n = @A.n}'])).outputId);
      }
      expect(outputs).toContain('error');
    });
  });

  test.each(['none', 'zstd', 'messages', 'whole', 'whole/whole.mcap.zstd', 'whole/metadata.yaml'])(
    'the ROS 2 recording %s keeps every value',
    async (bag) => {
      const { error, checks } = await check(bag, [...VALUES, 'globally: /a as A requires /b {n = @A.n}']);
      expect([error, checks.at(-1).matched]).toEqual([undefined, 100n]);
    },
  );

  test('a file that is compressed as a whole is an error if it is cut off, and never a crash if it is changed', async () => {
    const whole = bytesOf('whole/whole.mcap.zstd');
    for (const length of [4, 20, whole.length >> 1, whole.length - 1])
      expect((await check(whole.subarray(0, length), VALUES)).error).toContain('it is cut off');
    const errors = [];
    for (let at = 4; at < whole.length; at += whole.length >> 5) {
      const damaged = Buffer.from(whole);
      damaged[at] ^= 0x55;
      errors.push((await check(damaged, VALUES)).error);
    }
    expect(errors).toContainEqual(expect.stringContaining('its zstd compression is damaged'));
    expect((await check(whole, VALUES)).error).toBeUndefined();
  });

  test('a folder of .db3 files is refused', async () => {
    expect((await check('sqlite', VALUES)).error).toContain('rosbags-convert');
  });

  test('a .db3 is refused with a command that converts it', async () => {
    const { error } = await check('sqlite/sqlite.db3', VALUES);
    const [program, ...args] = error.split('run: ')[1].replace('FILE', 'sqlite/sqlite.db3').split(' ');
    execFileSync(rigPath(`venv/bin/${program}`), args, { cwd: folder });
    expect((await check('converted/converted.mcap', VALUES)).error).toBeUndefined();
  });

  test.each(['', 'block_checksum=True, content_checksum=True', 'block_linked=False, store_size=False'])(
    'MCAP in LZ4 frames with the options "%s"',
    async (options) => {
      const script = `import sys, lz4.frame; sys.stdout.buffer.write(lz4.frame.compress(sys.stdin.buffer.read(), ${options}))`;
      const compressChunk = (input) => ({
        compression: 'lz4',
        compressedData: execFileSync(pythonPath(), ['-c', script], { input }),
      });
      // It spans several blocks, and has long runs both of noise and of repeats.
      const noise = Buffer.from(fc.sample(fc.nat(255), { seed: 1, numRuns: 3000, unbiased: true })).toString('base64');
      const entries = Array.from({ length: 60 }, (_, t) => ({
        t,
        topic: '/a',
        msg: { t, noise, run: 'ab'.repeat(t * 30) },
      }));
      const { checks } = await check(await mcapOf(entries, { compressChunk }), 'globally: some /a {len(run) = t * 60}');
      expect(checks).toMatchObject([{ passed: true, matched: 60n }]);
    },
  );
});
