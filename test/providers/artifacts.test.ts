import { mkdirSync, readdirSync, readFileSync, readlinkSync, statSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Readable } from 'node:stream';
import { pack } from 'tar-stream';
import { extractInto } from '../../providers/container/extract.ts';
import { folderWith, runCli } from '../support/cli.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { configFor, onEachRuntime, SERVE, shell, WHEN_UP } from './containers.ts';
import { endings, workflow } from './support.ts';

/** Each file's text, and each link's target, by its path. */
function treeOf(root: string, folder = root): Record<string, string> {
  const entries = readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return Object.entries(treeOf(root, path));
    return [[relative(root, path), entry.isSymbolicLink() ? `-> ${readlinkSync(path)}` : readFileSync(path, 'utf8')]];
  });
  return Object.fromEntries(entries);
}

const KEEP = 'artifacts: [/tmp/out]';

onEachRuntime('artifacts', (run, runtime) => {
  test('are kept however a step ends, with a level for each item', async () => {
    const item = workflow(
      { job: shell('echo $N >/tmp/out', `env: {N: !expr $.input.n}, ${KEEP}`) },
      '!expr $.steps.job.outputs.success',
      '{n: {type: {type_id: integer}}}',
    );
    const steps = {
      passed: shell(
        'mkdir -p /tmp/logs/deep; cd /tmp; echo 1 >"a b.csv"; echo 2 >logs/deep/x; ln -s deep/x logs/last',
        'artifacts: ["/tmp/a b.csv", {path: /tmp/logs/}, {path: /tmp/absent, optional: true}]',
      ),
      failed: shell('echo failed >/tmp/out; exit 1', 'artifacts: [/tmp/out, /tmp/unmade]'),
      unready: shell('echo unready >/tmp/out', `${WHEN_UP}, ${KEEP}`),
      stopped: shell(
        "trap 'echo stopped >/tmp/out; exit' TERM; echo up; sleep 3600 & wait",
        `${WHEN_UP}, duration: 0s, closure_wait_timeout: 60000, ${KEEP}`,
      ),
      retried: shell(
        'echo x >>/meet/tries; echo x >>/tmp/own; cat /meet/tries /tmp/own | wc -l >/tmp/out; exit 1',
        `volumes: ["./meet:/meet"], retry: {attempts: 2, when: [error]}, ${KEEP}`,
      ),
      loop: '{kind: foreach, workflow: item.yaml, parallelism: 2, matrix: {n: [7, 8]}}',
    };
    const outputs = endings('passed', 'failed', 'unready', 'stopped', 'retried').replace(
      '{',
      '{loop: !expr $.steps.loop.outputs, ',
    );
    const { data, warnings, ofType, artifactsFolder, runId } = await run(workflow(steps, outputs), {
      files: { 'item.yaml': item, 'meet/.keep': '' },
    });
    const folder = join(artifactsFolder, runId);
    expect(treeOf(folder)).toEqual({
      'passed/a b.csv': '1\n',
      'passed/logs/deep/x': '2\n',
      'passed/logs/last': '-> deep/x',
      'failed/out': 'failed\n',
      'unready/out': 'unready\n',
      'stopped/out': 'stopped\n',
      'retried.attempt-1/out': '2\n',
      'retried/out': '3\n',
      'loop/0/job/out': '7\n',
      'loop/1/job/out': '8\n',
    });
    expect(data.passed.outputs.success.artifacts).toEqual({
      'a b.csv': `${folder}/passed/a b.csv`,
      logs: `${folder}/passed/logs`,
    });
    expect(data.failed.outputs.error.artifacts).toEqual({ out: `${folder}/failed/out` });
    expect(ofType('step-ended').find(({ step }) => step === 'retried')?.artifacts).toEqual([`${folder}/retried/out`]);
    expect(warnings).toEqual(['the artifact /tmp/unmade does not exist']);
  });

  test('that are missing crash a step that would have succeeded, which keeps the others', async () => {
    const steps = {
      exited: shell('echo 1 >/tmp/out', 'artifacts: [/tmp/absent, /tmp/out]'),
      stopped: shell(SERVE, `${WHEN_UP}, duration: 0s, artifacts: [/tmp/absent]`),
    };
    const { data, artifactsFolder } = await run(workflow(steps, endings('exited', 'stopped')));
    const output =
      'the artifact /tmp/absent does not exist (if it may be missing, write {path: /tmp/absent, optional: true})';
    expect(data).toEqual({ exited: { crashed: { error: { output } } }, stopped: { crashed: { error: { output } } } });
    expect(treeOf(join(artifactsFolder, 'latest'))).toEqual({ 'exited/out': '1\n' });
  });

  test.each(['running', 'launching'])('are kept after an interrupt while it is %s', async (moment) => {
    const text = workflow(
      { sim: shell(`echo so far >/tmp/out; ${SERVE}`, `${moment === 'running' ? WHEN_UP : 'duration: 1h'}, ${KEEP}`) },
      '!expr $.steps.sim.outputs.success',
    );
    const onEvent = (event, interrupt) =>
      (moment === 'running' ? event.activity === 'running' : /^starting localhost/.test(event.message)) &&
      queueMicrotask(interrupt);
    const { errors, artifactsFolder } = await run(text, { onEvent });
    expect(errors).toEqual(['the run was interrupted']);
    expect(treeOf(join(artifactsFolder, 'latest'))).toEqual({ 'sim/out': 'so far\n' });
  });

  test('take nothing from this machine and put nothing on it through a link', async () => {
    const outside = folderWith({ secret: 'of the host' });
    const script = `mkdir /tmp/out; cd /tmp/out; echo kept >file; ln file hard; mkfifo pipe; ln -s ${outside} absolute;
      ln -s ../../../.. up; ln -s ${outside}/secret /tmp/dangling; ln -s out/file /tmp/alias`;
    const step = shell(script, 'artifacts: [/tmp/out, {path: /tmp/dangling, optional: true}, /tmp/alias]');
    const { warnings, artifactsFolder } = await run(workflow({ sim: step }, endings('sim')));
    expect(treeOf(join(artifactsFolder, 'latest/sim'))).toEqual({
      'out/file': 'kept\n',
      'out/hard': 'kept\n',
      alias: 'kept\n',
    });
    expect(treeOf(outside)).toEqual({ secret: 'of the host' });
    expect(warnings).toEqual([
      'special files, and links that lead outside the artifact /tmp/out, are left out: "out/pipe", "out/absolute", "out/up"',
    ]);
  });

  test('go to the working folder or to --artifacts, where `latest` is the newest run', async () => {
    const context = folderWith({
      'workflow.yaml': workflow(
        { sim: shell('echo $N >/tmp/out', `env: {N: !expr 'getEnvVar("N", "")'}, ${KEEP}`) },
        endings('sim'),
      ),
      'config.json': JSON.stringify(configFor(runtime)),
    });
    const cwd = scratchFolder();
    const flags = ['--context', context, '--config=config.json'];
    await runCli(flags, { cwd, env: { N: 'first' } });
    const elsewhere = scratchFolder();
    await runCli([...flags, '--artifacts', relative(elsewhere, join(cwd, 'artifacts'))], {
      cwd: elsewhere,
      env: { N: 'second' },
    });
    expect(readdirSync(join(cwd, 'artifacts'))).toHaveLength(3);
    expect(treeOf(join(cwd, 'artifacts/latest'))).toEqual({ 'sim/out': 'second\n' });
    expect(readdirSync(elsewhere)).toEqual([]);
  });

  test('that cannot be saved whole crash their step, and leave nothing under their name', async () => {
    // No path on this machine can be that long.
    const nest = `mkdir /tmp/out; cd /tmp/out; echo 1 >a; for n in $(seq 30); do mkdir $N; cd -P $N || break; done; echo 2 >/b; mkfifo /p`;
    const step = shell(nest, `env: {N: ${'n'.repeat(200)}}, artifacts: [/tmp/out, /b, /p]`);
    const { data, artifactsFolder } = await run(workflow({ sim: step }, endings('sim')));
    expect(data.sim.crashed.error.output).toMatch(/^the artifact \/tmp\/out could not be saved: /);
    expect(data.sim.crashed.error.output).toContain('/p could not be saved: it is neither a file nor a folder');
    expect(readdirSync(join(artifactsFolder, 'latest/sim'))).toEqual(['b']);
  });

  test('keep names that are not UTF-8 apart', async () => {
    const step = shell('mkdir /tmp/out; cd /tmp/out; echo 1 >$(printf "x\\350"); echo 2 >$(printf "x\\351")', KEEP);
    const { artifactsFolder } = await run(workflow({ sim: step }, endings('sim')));
    expect(readdirSync(join(artifactsFolder, 'latest/sim/out'), 'latin1')).toEqual(['x\xe8', 'x\xe9']);
  });

  test('in memory stop the step before its work, unless a volume is mounted there', async () => {
    const steps = {
      shm: shell('echo 1 >/dev/shm/a', 'artifacts: [/dev/shm/a]'),
      hosts: shell('echo 1 >/etc/hosts', 'artifacts: [/etc/hosts]'),
      around: shell('true', 'artifacts: [/data]'),
      mounted: shell('echo 1 >/dev/shm/a', 'artifacts: [/dev/shm/a], volumes: ["./shm:/dev/shm"]'),
    };
    const config = configFor(runtime, { host: { Tmpfs: { '/data/scratch': '' } } });
    const { data } = await run(workflow(steps, endings(...Object.keys(steps))), { config, files: { 'shm/.keep': '' } });
    expect(data.shm.crashed.error.output).toContain('/dev/shm/a could not be kept: /dev/shm is in memory');
    if (runtime === 'podman') expect(data.hosts.crashed.error.output).toContain('/etc/hosts could not be kept');
    else expect(readFileSync(data.hosts.outputs.success.artifacts.hosts, 'utf8')).toBe('1\n');
    expect(data.around.crashed.error.output).toContain('/data could not be kept: /data/scratch is in memory');
    expect(readFileSync(data.mounted.outputs.success.artifacts.a, 'utf8')).toBe('1\n');
  });

  test('that could not be kept stop the step before its work', async () => {
    const artifactsFolder = join(folderWith({ file: '' }), 'file');
    const { data } = await run(workflow({ sim: shell('true', KEEP) }, endings('sim')), { run: { artifactsFolder } });
    expect(data.sim.crashed.error.output).toMatch(
      /^it could not start: cannot make the folder for its artifacts: ENOTDIR/,
    );
  });
});

describe('an archive that no runtime would make', () => {
  const link = (name: string, linkname: string, type = 'symlink') => ({ name, linkname, type });

  /** Unpacks beside a file that must stay as it is. Gives the tree of the folder. */
  async function unpack(entries, cut = false) {
    const root = scratchFolder();
    const folder = join(root, 'step');
    mkdirSync(folder);
    writeFileSync(join(root, 'victim'), 'untouched');
    const archive = pack();
    for (const entry of entries(root)) {
      if (typeof entry === 'string') archive.entry({ name: entry, mode: 0o4777 }, 'new');
      else archive.entry(entry);
    }
    if (cut) setImmediate(() => archive.destroy(new Error('the copy broke off')));
    else archive.finalize();
    const result = await extractInto(folder, 'out', archive as unknown as Readable).catch((error: Error) => error);
    expect(Object.entries(treeOf(root)).filter(([path]) => !path.startsWith('step/out'))).toEqual([
      ['victim', 'untouched'],
    ]);
    return { result, tree: treeOf(folder), folder };
  }

  test.each([
    ['names that climb', (root) => ['../victim', 'out/../../victim', `${root}/victim`, 'outside', 'out/../x'], {}],
    ['a file below a link', (root) => [link('out/a', root), 'out/a/victim'], { 'out/a/victim': 'new' }],
    ['a file over a link', (root) => [link('out/a', `${root}/victim`), 'out/a'], { 'out/a': 'new' }],
    ['a link at the top', () => [link('out', '..'), 'out/victim'], { 'out/victim': 'new' }],
    ['a hard link', (root) => [link('out/a', '../victim', 'link'), link('out/b', `${root}/victim`, 'link')], {}],
    ['links that climb together', () => [link('out/a', '.'), link('out/b', 'a/a/../../victim')], { 'out/a': '-> .' }],
    ['links in a ring', () => [link('out/a', 'b'), link('out/b', 'a')], {}],
    ['a device', () => [{ name: 'out/null', type: 'character-device', devmajor: 1, devminor: 3 }], {}],
  ])('cannot get out by %s', async (_, entries, tree) => {
    expect((await unpack(entries)).tree).toEqual(tree);
  });

  test('keeps a chain of links and a backslash, but no setuid bit', async () => {
    const { tree, folder } = await unpack(() => [link('out/a', 'b'), link('out/b', 'c\\d'), 'out/c\\d']);
    expect(tree).toEqual({ 'out/a': '-> c\\d', 'out/b': '-> c\\d', 'out/c\\d': 'new' });
    expect(statSync(join(folder, 'out/a')).mode & 0o7022).toBe(0);
  });

  test('does not pass for whole if it breaks off', async () => {
    expect((await unpack(() => ['out/a'], true)).result).toEqual(new Error('the copy broke off'));
  });
});
