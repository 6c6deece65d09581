import { setTimeout as pause } from 'node:timers/promises';
import { eventually, NETWORKED, readText, signal } from '../support/open-runtime.ts';
import { forbidden, type Fault } from './replay-server.ts';
import { TOOLS, useReplay } from './replay.ts';

const replay = useReplay();
const ROTATED = 'the kubelet rotated the log, and may not have sent all of it';

async function start(script: string, spec = {}, settings = {}) {
  const { containers } = await replay.open({ pod: { metadata: { name: 'p' } }, ...settings });
  const whole = { image: TOOLS, command: ['sh', '-c', script], env: {}, volumes: [], ...spec };
  const container = replay.host.own(await containers!.start(whole, NETWORKED));
  let output = '';
  container.stdout.on('data', (chunk) => (output += chunk));
  const stderr = readText(container.stderr);
  return {
    container,
    printed: (text: string) => eventually(() => output.includes(text)),
    ending: async () => ({ ...(await container.exited), stderr: await stderr, output }),
  };
}

test('gives the address, the exit code, and both streams as stdout', async () => {
  const { container, ending } = await start('echo out; echo err >&2; exit 3');
  const { output, ...rest } = await ending();
  expect(container.address).toBe('127.0.0.1');
  expect(rest).toEqual({ code: 3, description: 'exited with code 3', stderr: '' });
  expect(output.split('\n').sort()).toEqual(['', 'err', 'out']);
});

test('keeps $(NAME) and $$ as text', async () => {
  const text = '$(HOME) $$ $$(HOME) $$$ $';
  const { ending } = await start('', { command: ['sh', '-c', 'echo "$A|$0"', text], env: { A: text } });
  expect((await ending()).output).toBe(`${text}|${text}\n`);
});

describe.each([
  ['a patch', 0],
  ['its deletion, where it may not be patched', 1],
])('a pod that is stopped by %s', (_, deletions) => {
  beforeEach(() => replay.server.fail('patch', forbidden('patch pods'), deletions));

  test("gets SIGTERM, and keeps its last output but not the kubelet's complaint", async () => {
    const script = 'trap "echo bye; exit 5" TERM; echo up; while :; do sleep 0.1; done';
    const { container, printed, ending } = await start(script, { graceMs: 30_000 });
    await printed('up');
    await container.stop(30_000);
    expect(await ending()).toEqual({ code: 5, description: 'exited with code 5', output: 'up\nbye\n', stderr: '' });
    expect([replay.server.seen('delete').length, replay.host.warnings]).toEqual([deletions, []]);
  });

  test('is killed after the grace period, and still gives the exit code', async () => {
    const { container, printed, ending } = await start('trap "" TERM; echo up; exec cat', { graceMs: 0 });
    await printed('up');
    await container.stop(0);
    expect(await ending()).toMatchObject({ code: 137 });
  });
});

test('gives -1 and a warning for an exit code that the cluster lost in stopping it', async () => {
  const { container, ending } = await start('exec cat');
  replay.server.onlyPod.losesExitCode = true;
  await container.stop(1000);
  expect(await ending()).toMatchObject({ code: -1 });
  expect(replay.host.warnings).toEqual([
    'the container of pod default/p was stopped, and the cluster kept no exit code',
  ]);
});

test.each([
  [{ readyPort: 80 }, { tcpSocket: { port: 80 } }, 'isListening'],
  [{ readyCommand: ['test', '$(x)'] }, { exec: { command: ['test', '$$(x)'] } }, 'succeeds'],
])('has the kubelet check %j', async (spec, probe, check) => {
  const { container } = await start('exec cat', spec);
  expect(replay.server.onlyPod.main.startupProbe).toMatchObject(probe);
  expect(await container[check](signal)).toBe(false);
  replay.server.onlyPod.passProbe();
  await eventually(() => container[check](signal));
});

describe.each(['1.20.2', '1.33.0'])('the log of Kubernetes %s', (release) => {
  const TWO_HALVES = 'seq 1000; read go; seq 1001 2000';
  const WHOLE = Array.from({ length: 2000 }, (_, index) => `${index + 1}\n`).join('');
  beforeEach(() => void (replay.server.release = release));

  test.each([
    ['is cut off', () => replay.server.dropConnections()],
    ['ends with an error', (log) => log.endFollowers('failed to create fsnotify watcher: too many open files')],
    ['ends with an unknown error', (log) => log.endFollowers('context cancelled')],
  ])('gives just the output when it %s', async (_, disturb) => {
    const { container, printed, ending } = await start(TWO_HALVES);
    await printed('\n1000\n');
    disturb(replay.server.onlyPod.log);
    replay.server.onlyPod.child!.stdin.write('\n');
    expect((await ending()).output).toBe(WHOLE);
    expect([container.outputGap, replay.host.warnings]).toEqual([undefined, []]);
  });

  test.each([
    ['newer lines', (pod) => pod.child.stdin.write('\n'), WHOLE],
    ['nothing', (pod) => pod.child.kill(), WHOLE.slice(0, WHOLE.indexOf('1001'))],
  ])('is known to have a gap if it was rotated while cut off, and then holds %s', async (_, finish, output) => {
    const { container, printed, ending } = await start(TWO_HALVES.replace('; seq 1001', ' && seq 1001'));
    await printed('\n1000\n');
    const pod = replay.server.onlyPod;
    replay.server.dropConnections();
    pod.log.add(Buffer.from('lost\n'));
    pod.log.rotate();
    finish(pod);
    expect((await ending()).output).toBe(output);
    expect(container.outputGap).toBe(ROTATED);
    expect(replay.host.warnings).toEqual([`cannot read all the output of pod default/p: ${ROTATED}`]);
  });

  test('keeps long lines, unfinished lines and times in the output as they are', async () => {
    const time = '2020-01-02T03:04:05.000000006Z ';
    const script = `echo "${time}a ${time}"; printf %040000d 7; read go; printf 2`;
    const { printed, ending } = await start(script);
    await printed('007');
    replay.server.onlyPod.log.endFollowers('failed to create fsnotify watcher: too many open files');
    replay.server.onlyPod.child!.stdin.write('\n');
    expect((await ending()).output).toBe(`${time}a ${time}\n${'7'.padStart(40000, '0')}2`);
  });
});

describe('a log that is rotated while it is followed', () => {
  const LARGE = `${'0'.repeat(70_000)}\nfirst\n`;

  async function startAndRotate(release: string, pauseMs = 2000) {
    replay.server.release = release;
    const started = await start('printf "%070000d\\nfirst\\n" 0; read go');
    await started.printed('first\n');
    await eventually(() => replay.server.seen('log').some(({ url }) => url.searchParams.has('limitBytes')));
    const { log, child } = replay.server.onlyPod;
    log.rotate();
    log.add(Buffer.from('second\n'), pauseMs);
    return { ...started, log, finish: () => child!.stdin.write('\n') };
  }

  test.each([
    ['1.33.0', 1, `${LARGE}second\n`, undefined],
    ['1.33.0', 2, `${LARGE}second\n`, undefined],
    ['1.28.0', 1, `${LARGE}second\n`, ROTATED],
    ['1.28.0', 2, LARGE, ROTATED],
  ])('on %s, %i times, is whole or known not to be', async (release, times, output, gap) => {
    const { container, log, finish, ending } = await startAndRotate(release);
    if (times > 1) log.rotate();
    finish();
    expect([(await ending()).output === output, container.outputGap]).toEqual([true, gap]);
  });

  test('while the container writes is not taken for whole', async () => {
    const { container, finish, ending } = await startAndRotate('1.33.0', 1);
    finish();
    await ending();
    expect(container.outputGap).toBe(ROTATED);
  });

  test('by an old kubelet is not taken for whole when it goes with its pod', async () => {
    const { container, ending } = await startAndRotate('1.28.0');
    replay.server.fail('patch', forbidden('patch pods'));
    await container.stop(1000);
    await ending();
    expect(container.outputGap).toBeDefined();
  });
});

test.each([
  [false, 'one\ntwo\n', undefined],
  [true, 'two\n', ROTATED],
])("a shell's log that is rotated before the first request (%s) gives %j", async (isRotated, output, gap) => {
  replay.server.fail('log', async (_, proceed) => {
    const { child, log } = replay.server.onlyPod;
    await eventually(() => log.text.includes('one'));
    if (isRotated) log.rotate();
    child!.stdin.write('\n');
    await eventually(() => log.text.includes('two'));
    proceed();
  });
  const entrypoint = ['/bin/sh', '-c', 'echo one; read go; echo two'];
  const { container, ending } = await start('', { entrypoint, command: undefined });
  expect([(await ending()).output, container.outputGap]).toEqual([output, gap]);
});

test.each([
  ['seq 20000', false],
  ['seq 20000; printf }', false],
  ['seq 2000 | head -c 4095', false],
  ['seq 20000 | head -c 50001', true],
  ['yes | head -c 65536', true],
])('whether containerd may have dropped the end of %s is %s', async (script, isSuspect) => {
  const { container, ending } = await start(script);
  await ending();
  expect(container.outputGap?.includes('breaks off in a burst') ?? false).toBe(isSuspect);
});

test('tells that it had exited before a stop, although its status did not say so yet', async () => {
  const { container } = await start('read go; exit 7');
  const pod = Object.assign(replay.server.onlyPod, { statusLagMs: 1000 });
  pod.child!.stdin.write('\n');
  await eventually(() => !pod.isRunning);
  await container.stop(1000);
  expect([container.exitedBeforeStop, (await container.exited).code]).toEqual([true, 7]);
});

describe('a kubelet that has fallen behind the log', () => {
  /** It gives a follower nothing, so all is left for the reading after the container's end. */
  async function outputGiven(http: string, answer: Fault) {
    const lag: Fault = (response, proceed) =>
      response.req.url!.includes('follow=true') ? void response.end() : answer(response, proceed);
    replay.server.fail('log', lag, 100);
    const { container, ending } = await start('true', {}, { timeouts: { http } });
    return [(await ending()).output, container.outputGap];
  }
  const line = (index: number) => `${new Date(1e12 + index).toISOString()} x\n`;

  test('may take longer than timeouts.http over the rest', async () => {
    const trickle = async (response) => {
      for (let index = 0; index < 25; index++) response.write(await pause(100, line(index)));
      response.end();
    };
    expect(await outputGiven('2s', trickle)).toEqual(['x\n'.repeat(25), undefined]);
  });

  test('is given up once it falls silent', async () => {
    const stall = (response) => response.write(line(0));
    expect(await outputGiven('1s', stall)).toEqual(['x\n', 'the cluster sent nothing for 1s']);
  });
});

test('runs on if its log may not be read', async () => {
  replay.server.fail('log', forbidden('get pods/log'));
  const { container, ending } = await start('exec cat');
  await eventually(() => replay.host.warnings.length > 0);
  await container.stop(1000);
  expect(await ending()).toMatchObject({ code: 143 });
  expect(container.outputGap).toContain('cannot get pods/log');
  expect(replay.host.warnings).toEqual([
    'cannot read all the output of pod default/p: pods is forbidden: User "tester" cannot get pods/log (HTTP 403)',
  ]);
});

test('ends when its pod is deleted from outside', async () => {
  const { ending } = await start('exec cat');
  await replay.server.onlyPod.delete(0);
  expect((await ending()).description).toBe('was killed: pod default/p was deleted');
});

test('ends when the server stays away', async () => {
  const { ending } = await start('exec cat', {}, { timeouts: { http: '500ms' } });
  replay.server.goAway();
  expect((await ending()).description).toMatch(/^lost its connection to the cluster: cannot reach the Kubernetes API/);
});

test('ends when it is removed', async () => {
  const { container, ending } = await start('exec cat');
  await container.remove();
  expect((await ending()).description).toBe('was killed');
  expect(replay.server.pods.size).toBe(0);
});
