import { existsSync, readdirSync, readlinkSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pythonDeployer } from '../../../deployers/python/index.ts';
import { folderWith, runCli } from '../../support/cli.ts';
import { describeWith, pythonPath, runtimeEnv, scratchFolder } from '../../support/runtimes.ts';
import { workflowOf } from '../support/cleanup.ts';
import { deployerContract } from '../support/contract.ts';
import { eventually, signal, TestHost } from '../support/open-runtime.ts';
import { Repository } from './repository.ts';

const env = () => ({ ...runtimeEnv(), PIP_NO_INDEX: '1', PIP_CONFIG_FILE: '/dev/null', SITE: 'north' });
const hosts: TestHost[] = [];

/** What one run of the engine sees. */
async function openRun(settings: object) {
  const host = new TestHost(env());
  hosts.push(host);
  const runtime = await host.open(pythonDeployer, settings);
  const ask = async (src: string, step: string, name: string) =>
    (await (await host.connect(runtime, src)).run(step, { name })).data.message;
  return { host, runtime, ask, greet: (src: string) => ask(src, 'greet', 'Ada') };
}

afterEach(() => Promise.all(hosts.splice(0).map((host) => host.close())));

describeWith('python', 'python', () => {
  const repository = new Repository();
  const shared = { pythonPath: pythonPath(), workdir: scratchFolder() };
  beforeAll(async () => void (await repository.start()).commit());
  afterAll(() => repository.stop());

  deployerContract({
    deployer: pythonDeployer,
    settings: () => shared,
    env,
    src: () => repository.src,
    missingSrc: () => `absent@git+${repository.url}/absent`,
  });

  test("runs each plugin in a new folder of the connector's, with the engine's environment", async () => {
    const { ask } = await openRun(shared);
    expect(await ask(repository.src, 'env', 'SITE')).toBe('north');
    const [connector, ...others] = readdirSync(shared.workdir);
    expect([connector, others]).toEqual([expect.stringMatching(/^connector_3-\d+-\d+_1$/), []]);
    const folder = join(realpathSync(shared.workdir), connector);
    expect(existsSync(join(folder, 'arca-probe_latest/venv/bin/pip'))).toBe(true);
    expect(processFolders().filter((cwd) => cwd.startsWith(join(folder, 'run_arca_probe_')))).toHaveLength(1);
  });

  test('serves a workflow through the command', async () => {
    const step = { plugin: { deployment_type: 'python', src: repository.src }, step: 'greet', input: { name: 'Ada' } };
    const config = { deployers: { python: { deployer_name: 'python', ...shared } } };
    const cwd = folderWith({ 'workflow.yaml': workflowOf({ a: step }), 'config.json': JSON.stringify(config) });
    const { stdout } = await runCli(['--config=config.json', '--format=json'], { cwd, env: env() });
    expect(JSON.parse(stdout).output_data).toEqual({ message: 'Hello, Ada!' });
  });
});

function processFolders(): string[] {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      return [readlinkSync(`/proc/${pid}/cwd`)];
    } catch {
      return [];
    }
  });
}

describeWith('python', 'installing', () => {
  let repository: Repository;
  let settings: { pythonPath: string; workdir: string };
  beforeEach(async () => {
    repository = await new Repository().start();
    settings = { pythonPath: pythonPath(), workdir: scratchFolder() };
  });
  afterEach(() => repository.stop());

  test('takes the commit that is asked for, once for steps and runs that overlap', async () => {
    const commit = repository.commit('Ahoy');
    repository.commit('Hello');
    const src = `${repository.src}@${commit}`;
    const runs = await Promise.all([1, 2].map(() => openRun({ ...settings, pythonSemver: '9.8.7' })));
    expect(await Promise.all([...runs, ...runs].map((run) => run.greet(src)))).toEqual(Array(4).fill('Ahoy, Ada!'));
    const pulls = runs.flatMap(({ host }) => host.pulls).filter(({ state }) => state !== 'progress');
    expect(pulls).toEqual(['started', 'done'].map((state) => ({ image: src, state })));
    const [connector] = readdirSync(settings.workdir);
    expect(connector).toMatch(/^connector_9-8-7_\d+$/);
    expect(readdirSync(join(settings.workdir, connector, `arca-probe_${commit}`)).sort()).toEqual([
      'installed',
      'venv',
    ]);
  });

  test('happens again in each run under Always, and changes the identity', async () => {
    const identities = [];
    for (const greeting of ['Hello', 'Ahoy']) {
      repository.commit(greeting);
      const { runtime, greet } = await openRun({ ...settings, modulePullPolicy: 'Always' });
      expect(await runtime.identify!(repository.src, signal)).toBeUndefined();
      expect(await greet(repository.src)).toBe(`${greeting}, Ada!`);
      identities.push(await runtime.identify!(repository.src, signal));
    }
    expect(new Set(identities.filter(Boolean)).size).toBe(2);
  });

  test('that failed or was cancelled does not count, and a login stays secret', async () => {
    repository.commit();
    repository.login = 'me:hunter2';
    const { host, runtime, greet } = await openRun(settings);
    const failure = await runtime.prepare!(repository.src, signal).catch((error) => error.message);
    expect(failure).toContain(`cannot install ${repository.src}: pip exited with code 1:\n`);
    expect(failure).toContain('terminal prompts disabled');

    const src = repository.src.replace('://', '://me:hunter2@');
    const cancel = new AbortController();
    Object.assign(repository, { isStalled: true, visits: 0 });
    const stalled = runtime.prepare!(src, cancel.signal);
    await eventually(() => repository.visits > 0);
    cancel.abort(new Error('cancelled'));
    await expect(stalled).rejects.toThrow('cancelled');
    expect(await runtime.identify!(src, signal)).toBeUndefined();

    repository.isStalled = false;
    expect(await greet(src)).toBe('Hello, Ada!');
    expect(host.secrets).toContain('hunter2');
    expect(host.pulls.filter((pull) => JSON.stringify(pull).includes('hunter2'))).toEqual([]);

    const visits = repository.visits;
    const next = await openRun(settings);
    expect(await next.runtime.identify!(src, signal)).toBe(await runtime.identify!(src, signal));
    await next.runtime.prepare!(src, signal);
    expect(repository.visits).toBe(visits);
    expect(await next.runtime.identify!(src.replace('probe.git', 'fork.git'), signal)).toBeUndefined();
  });
});

describe('mistakes', () => {
  const SRC = 'a@git+http://127.0.0.1/a.git';
  const prepare = async (src: string, pythonPath: string) =>
    (await openRun({ pythonPath, workdir: scratchFolder() })).runtime.prepare!(src, signal);

  test.each([
    'plugin',
    '--index-url@git+https://host/a',
    '../a@git+https://host/a',
    'a@git+ssh://host/a',
    'a@git+https://host/a@../b',
    'a@git+https://host/a --user',
  ])('%s is no source', async (src) => {
    await expect(prepare(src, 'absent')).rejects.toThrow(
      `"${src}" is not a Python plugin's source: write MODULE@git+https://REPOSITORY, and perhaps @COMMIT in letters and digits`,
    );
  });

  test('an interpreter that is missing', async () => {
    await expect(prepare(SRC, 'python0')).rejects.toThrow(
      "cannot run python0: it was not found on PATH. Set the deployer's pythonPath to a Python 3 interpreter",
    );
  });

  test('a program that is no interpreter', async () => {
    const program = join(scratchFolder(), 'ruby');
    writeFileSync(program, '#!/bin/sh\necho ruby 3.1.2', { mode: 0o700 });
    await expect(prepare(SRC, program)).rejects.toThrow(`${program} --version gave no version of Python: ruby 3.1.2`);
  });
});
