import { mkdirSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findRun, listRuns, readPast, readRun } from '../../record/index.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { created, ended, event, fileOf, finished, ID, idAt, orphan, record, rewrite } from './events.ts';
import { START, started, work, WORKFLOW } from './events.ts';

let folder;
beforeEach(() => (folder = scratchFolder()));

function addRun(second: number, events, more = {}) {
  const time = START + second * 1000;
  const runId = more.runId ?? idAt(time);
  record(folder, [started({ runId, time, ...more }), ...events, finished(second * 1000 + 500)]);
  return runId;
}

describe('a record that is not whole', () => {
  test('cut off at any byte, it opens up to its last whole entry', async () => {
    addRun(0, [created('a'), ended('a', 100, 'größe ✓'), created('b', [], 'plugin', 150), ended('b', 200)]);
    orphan(fileOf(folder));
    const whole = readFileSync(fileOf(folder));
    for (let length = 0; length <= whole.length; length++) {
      writeFileSync(fileOf(folder), whole.subarray(0, length));
      const lines = whole.subarray(0, length).toString().split('\n').slice(0, -1);
      const entries = lines.map((line) => JSON.parse(line));
      const done = entries.filter(({ type }) => type === 'step-ended').map(({ step }) => step);
      const summary = {
        verdict: { status: length === whole.length ? 'succeeded' : 'interrupted' },
        endedAt: entries.at(-1)?.time ?? START,
      };
      const run = await readRun(folder, ID);
      expect([run, ...listRuns(folder)]).toMatchObject([summary, summary]);
      expect(run.steps.filter((step) => step.ended).map(({ id }) => id)).toEqual(done);
      const { steps } = await readPast(folder, ID, WORKFLOW);
      expect([...steps].flatMap(([id, { ended }]) => (ended ? [id] : []))).toEqual(done);
    }
  });

  test('a change to any one byte is noticed', async () => {
    addRun(0, [ended('a', 100, 12345n)]);
    const whole = readFileSync(fileOf(folder));
    // Without the last line break it is a record that was cut off.
    for (let at = 0; at < whole.length - 1; at++) {
      writeFileSync(fileOf(folder), Buffer.from(whole).fill(whole[at] ^ 1, at, at + 1));
      await expect(readPast(folder, ID, WORKFLOW)).rejects.toMatchObject({ problem: 'damaged' });
    }
  });

  test.each([
    ['12345', '12346', 'line 2 does not match its checksum'],
    ['12345', '\0\0\0', 'line 2 is not JSON'],
    ['"end"', '"ent"', 'its last line does not match its checksum'],
    [/^.*/s, 'some other file', 'line 1 is not the header of a record'],
  ])('with %s changed to %j: %s', async (from, to, what) => {
    addRun(0, [ended('a', 100, [12345n])]);
    const text = readFileSync(fileOf(folder), 'utf8');
    writeFileSync(fileOf(folder), from === '12345' ? text.replace('[12345]', `[${to}]`) : text.replace(from, to));
    await expect(readRun(folder, ID)).rejects.toMatchObject({
      message: `the record of run ${ID} is damaged: ${what} (${fileOf(folder)})`,
    });
  });

  test('an entry of the wrong shape is damage, but a new type or field is not', async () => {
    addRun(0, work('a', 0, 1));
    rewrite(fileOf(folder), ([header, ...rest]) => [
      { ...header, more: 1 },
      { time: START, type: 'constructor' },
      ...rest.map((entry) => ({ ...entry, more: 1 })),
    ]);
    expect((await readRun(folder, ID)).steps).toHaveLength(1);
    rewrite(fileOf(folder), (entries) => entries.toSpliced(1, 0, { time: START, type: 'step-ended', step: 5 }));
    await expect(readRun(folder, ID)).rejects.toThrow('line 2 is not an entry');
  });

  test('one from a newer version says so, and the others are still listed', () => {
    const older = addRun(0, []);
    const newer = addRun(1, []);
    writeFileSync(fileOf(folder, newer), '{"format":"arcaflow-record","version":2}\nanything\n');
    const message = `run ${newer} was recorded by a newer version of arcaflow: its format is version 2, and this one reads up to version 1`;
    expect(listRuns(folder)).toMatchObject([
      { id: newer, error: { message } },
      { id: older, verdict: { status: 'succeeded' } },
    ]);
    expect(() => findRun(folder, 'latest', { workflow: WORKFLOW })).toThrow(message);
  });
});

describe('finding a run', () => {
  test('latest goes by the millisecond, and by the workflow file under any of its names', () => {
    const [file, link] = ['real.yaml', 'link.yaml'].map((name) => join(scratchFolder(), name));
    writeFileSync(file, '');
    symlinkSync(file, link);
    addRun(0.1, [], { workflow: file, runId: idAt(START, 'zzzz') });
    const second = addRun(0.2, [], { workflow: file });
    const other = addRun(1, []);
    expect(findRun(folder, 'latest').id).toBe(other);
    expect(findRun(folder, 'latest', { workflow: link }).id).toBe(second);
  });

  test('says what is not there', () => {
    expect(() => findRun(folder, 'latest')).toThrow(`no run is recorded in ${folder}`);
    expect(() => findRun(folder, 'latest', { workflow: '/w.yaml' })).toThrow(`no run of /w.yaml is recorded in`);
    expect(() => findRun(folder, ID)).toThrow(`there is no run ${ID} in ${folder}`);
  });

  test.each(['', '..', `../${ID}`, `${ID}/`, `${ID}\n`, '/tmp'])('%j is no ID', (id) => {
    addRun(0, []);
    expect(() => findRun(folder, id)).toThrow(
      `${JSON.stringify(id)} is not a run ID, nor a part of one; give "latest", or one that "arcaflow runs" lists`,
    );
  });

  test('other files and empty folders are not runs', () => {
    mkdirSync(join(folder, ID));
    mkdirSync(join(folder, 'notes'));
    writeFileSync(join(folder, idAt(START, 'file')), '');
    expect(listRuns(folder)).toEqual([]);
  });

  test('a live run is running, and cannot be resumed', async () => {
    const { recorder } = record(folder, [started()]);
    expect(findRun(folder, ID).verdict.status).toBe('running');
    await expect(readPast(folder, 'latest', WORKFLOW)).rejects.toThrow(
      `run ${ID} is still running, so it cannot be resumed yet`,
    );
    recorder.record(finished());
  });

  test('a run on another machine is live until its record has been still for five minutes', () => {
    addRun(0, []);
    rewrite(fileOf(folder), ([header]) => [{ ...header, owner: { ...header.owner, boot: 'other', machine: 'other' } }]);
    expect(findRun(folder, ID).verdict.status).toBe('running');
    const earlier = new Date(Date.now() - 301_000);
    utimesSync(fileOf(folder), earlier, earlier);
    expect(findRun(folder, ID).verdict.status).toBe('interrupted');
  });
});

describe('the past of a chain of resumed runs', () => {
  const results = (steps) => Array.from(steps, ([id, step]) => `${id}=${step.ended?.stages[0].data}`);
  const pastOf = async (id) => (await readPast(folder, id, WORKFLOW)).steps;
  const item = (step, index, key) => event('item-started', 0, { step, index, key });

  test('gives back the ending that was recorded', async () => {
    const fingerprint = { origin: ID, basis: 'b', fields: { input: 'i' }, environment: { image: 'e' } };
    const recorded = ended('a', 0, new Map([[1n, -0]]), { fingerprint, artifacts: ['/x'], reused: true });
    const { time, type, step, reused } = recorded;
    addRun(0, [recorded]);
    expect({ ...(await pastOf('latest')).get('a').ended, time, type, step, reused }).toEqual(recorded);
  });

  test('the newest end wins, unless it was cut short or skipped', async () => {
    const first = addRun(
      0,
      ['again', 'failed', 'cut', 'skipped', 'absent'].map((id) => ended(id, 0, 'old')),
    );
    const later = [
      ended('failed', 0, 'new', { outcome: 'failed' }),
      ended('again', 0, 'new'),
      ended('cut', 0, 'new', { cause: 'closed' }),
      ended('skipped', 0, 'new', { outcome: 'skipped' }),
    ];
    const second = addRun(1, later, { resumedFrom: first });
    const third = addRun(2, [], { resumedFrom: second });
    expect(results(await pastOf(third))).toEqual(['cut=old', 'skipped=old', 'absent=old', 'failed=new', 'again=new']);
    rmSync(join(folder, first), { recursive: true });
    expect(results(await pastOf(third))).toEqual(['failed=new', 'again=new', 'cut=new', 'skipped=new']);
  });

  test('items are merged by key, at any depth, wherever they moved', async () => {
    const first = addRun(0, [item('l', 0, 'k'), item('l[0].m', 0, 'j'), ended('l[0].m[0].a', 0, 'old')]);
    const moved = [item('l', 0, 'new'), item('l', 1, 'k'), item('l[1].m', 3, 'j'), ended('l[1].m[3].b', 0, 'new')];
    const outer = (await pastOf(addRun(1, moved, { resumedFrom: first }))).get('l').items;
    expect(outer.get('new').size).toBe(0);
    expect(results(outer.get('k').get('m').items.get('j'))).toEqual(['a=old', 'b=new']);
  });

  test('a damaged ancestor, or a chain that loops, does no harm', async () => {
    const first = addRun(0, [ended('a', 0, 'old')], { resumedFrom: idAt(START + 1000) });
    const second = addRun(1, [ended('b', 0, 'new')], { resumedFrom: first });
    expect(results(await pastOf(second))).toEqual(['a=old', 'b=new']);
    writeFileSync(fileOf(folder, first), readFileSync(fileOf(folder, first), 'utf8').replace('"old"', '"odd"'));
    expect(results(await pastOf(second))).toEqual(['b=new']);
  });
});
