import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { findRuntime } from '../../deployers/shared/find-runtime.ts';
import { judgeOwner, ownerLabels, RUN_LABEL } from '../../deployers/shared/cleanup/owner.ts';
import { prune } from '../../deployers/shared/cleanup/prune.ts';
import { currentProcess, judgeProcess } from '../../util/process-identity.ts';
import { pidIn } from '../support/pid.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { writeFile } from './support/image-runtime.ts';
import { eventually, signal } from './support/open-runtime.ts';

const me = currentProcess();
const dead = { ...me, pid: Number(execFileSync('sh', ['-c', 'echo $$'])) };
const linux = { ...me, host: 'a', machine: 'm', boot: 'b', namespace: 'n', startTicks: '1' };
const onLinux = process.platform === 'linux' ? test : test.skip;

describe('a process', () => {
  test('is alive until it has ended', () => {
    expect([me, dead].map((identity) => judgeProcess(JSON.parse(JSON.stringify(identity))))).toEqual(['alive', 'dead']);
  });

  test.each([
    ['dead', 'from before a restart', { boot: 'earlier', startedAt: 0 }],
    ['unknown', 'on a clone of this machine', { boot: 'other', startedAt: Date.now() / 1000 }],
    ['unknown', 'on another machine', { boot: 'other', machine: 'other', startedAt: 0 }],
    ['unknown', 'in another PID namespace', { namespace: 'other', pid: dead.pid }],
    ['unknown', 'with a number that is no process ID', { pid: -1 }],
  ])('is %s %s', (verdict, _, difference) => {
    expect(judgeProcess({ ...linux, ...difference }, linux)).toBe(verdict);
  });

  test('is judged by its host name and ID where there is no /proc', () => {
    const judge = { ...me, machine: '', boot: '', namespace: '', startTicks: '' };
    const identities = [judge, { ...judge, pid: dead.pid }, { ...judge, pid: dead.pid, host: 'other' }];
    expect(identities.map((identity) => judgeProcess(identity, judge))).toEqual(['alive', 'dead', 'unknown']);
  });

  onLinux('is dead if a later one has its ID', () => {
    expect(judgeProcess({ ...me, startTicks: '1' })).toBe('dead');
  });

  onLinux('is dead as a zombie', async () => {
    const parent = spawn('sh', ['-c', 'sleep 1000 & echo $!; exec sleep 1000']);
    try {
      const pid = pidIn((await once(parent.stdout, 'data'))[0]);
      const stat = () => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ');
      const child = { ...me, pid, startTicks: stat()[21] };
      expect(judgeProcess(child)).toBe('alive');
      await eventually(() => readFileSync(`/proc/${parent.pid}/comm`, 'utf8') === 'sleep\n');
      process.kill(pid);
      await eventually(() => stat()[2] === 'Z');
      expect(judgeProcess(child)).toBe('dead');
    } finally {
      parent.kill();
    }
  });
});

test('labels suit Kubernetes, and carry the owner', () => {
  const labels = ownerLabels('2026-01-02T03:04:05 é!', { ...me, host: `-${'long.'.repeat(20)}` });
  for (const text of Object.entries(labels).flat()) expect(text).toMatch(/^([a-z\d]([\w.-]{0,61}[a-z\d])?)?$/i);
  expect([ownerLabels('r'), ownerLabels('r', dead), { [RUN_LABEL]: 'r' }].map(judgeOwner)).toEqual([
    'alive',
    'dead',
    'unknown',
  ]);
});

describe('prune', () => {
  function setUp() {
    const removed = [];
    const leftover = (kind, name, labels) => ({
      kind,
      name,
      labels,
      remove: async () => (name === 'stuck' ? Promise.reject(new Error('device is busy')) : void removed.push(name)),
    });
    const leftovers = [
      leftover('network', 'net', ownerLabels('r1', dead)),
      leftover('container', 'left', ownerLabels('r1', dead)),
      leftover('container', 'stuck', ownerLabels('r1', dead)),
      leftover('container', 'live', ownerLabels('r2', { ...me })),
      leftover('pod', 'far', ownerLabels('r3', { ...dead, host: 'lab-3', machine: 'other', boot: 'other' })),
      leftover('pod', 'bare', { [RUN_LABEL]: 'r4' }),
    ];
    const runtime = { leftovers: async () => leftovers };
    return { removed, runtimes: [runtime, runtime, {}] };
  }

  test('removes only what dead engines left, containers before networks', async () => {
    const { removed, runtimes } = setUp();
    expect(await prune(runtimes, { dryRun: false, signal })).toEqual([
      { kind: 'container', name: 'left', run: 'r1', verdict: 'removed' },
      { kind: 'container', name: 'stuck', run: 'r1', verdict: 'failed', reason: 'device is busy' },
      {
        kind: 'container',
        name: 'live',
        run: 'r2',
        verdict: 'alive',
        reason: expect.stringMatching(/^its engine, process \d+ on .*, is running$/),
      },
      {
        kind: 'pod',
        name: 'far',
        run: 'r3',
        verdict: 'unknown',
        reason: `its engine, process ${dead.pid} on lab-3, cannot be seen from here`,
      },
      { kind: 'pod', name: 'bare', run: 'r4', verdict: 'unknown', reason: 'its labels name no engine' },
      { kind: 'network', name: 'net', run: 'r1', verdict: 'removed' },
    ]);
    expect(removed).toEqual(['left', 'net']);
  });

  test('removes nothing in a dry run', async () => {
    const { removed, runtimes } = setUp();
    const results = await prune(runtimes, { dryRun: true, signal });
    expect(results.filter(({ verdict }) => verdict === 'would-remove').map(({ name }) => name)).toEqual([
      'left',
      'stuck',
      'net',
    ]);
    expect(removed).toEqual([]);
  });
});

test.each([
  [['podman', 'docker', 'docker.sock'], { DOCKER_HOST: 'tcp://x' }, 'podman'],
  [['docker'], {}, 'docker'],
  [['docker.sock'], {}, 'docker'],
  [[], { DOCKER_HOST: 'tcp://x' }, 'docker'],
  [['podman/file'], { DOCKER_HOST: '' }, undefined],
])('with the files %j and the variables %j the runtime is %s', (files, env, runtime) => {
  const folder = scratchFolder();
  for (const file of files) writeFile(folder, file, '', 0o755);
  expect(findRuntime({ PATH: folder, ...env }, `${folder}/docker.sock`)).toBe(runtime);
});
