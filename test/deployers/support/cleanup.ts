// However a run of the built command ends, nothing remains. Call `cleanupSuite` inside a `describe`.
import { createHash, randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Deployer, Runtime } from '../../../deployers/deployer.ts';
import { describeOwner } from '../../../deployers/shared/cleanup/owner.ts';
import { createEngine } from '../../../index.ts';
import { eventsOf, folderWith, runCli, startCli } from '../../support/cli.ts';
import { isRunning } from '../../support/pid.ts';
import { withPruneLock } from '../../support/prune-lock.ts';
import { PROBE_IMAGE, runtimeEnv } from '../../support/runtimes.ts';
import { killWithWatcher, watcherOf } from '../../support/watcher.ts';
import { eventually, signal, TestHost } from './open-runtime.ts';

export interface CleanupSubject {
  readonly deployer: Deployer;
  /** These are asked for as each test begins, so they may use what `beforeAll` has set up. */
  settings?(): object;
  env?(): Record<string, string | undefined>;
  /** An image that cannot be pulled. */
  missingImage(): string;
  /** An image that starts and never answers the handshake: see image-runtime.ts. */
  silentImage(): string;
}

const HOUR = { ms: 3_600_000 };
const digest = (texts: string[]) => createHash('sha256').update(texts.join()).digest('hex');

export function pluginStep(step: string, input: unknown, src = PROBE_IMAGE) {
  return { plugin: { deployment_type: 'image', src }, step, input };
}

/** The text of a workflow whose output is that of the step `a`. */
export function workflowOf(steps: Record<string, object>, properties = {}): string {
  return [
    'version: v0.2.0',
    `input: ${JSON.stringify({ root: 'Input', objects: { Input: { id: 'Input', properties } } })}`,
    `steps: ${JSON.stringify(steps).replace(/"!expr ([^"]*)"/g, '!expr "$1"')}`,
    'outputs: {success: !expr $.steps.a.outputs.success}',
  ].join('\n');
}

export function cleanupSuite(subject: CleanupSubject): void {
  let host: TestHost;
  let runtime: Runtime;
  let commands: ReturnType<typeof startCli>[];
  const config = () => ({ deployers: { image: { deployer_name: subject.deployer.name, ...subject.settings?.() } } });
  const leftBy = async (pid: number) =>
    (await runtime.leftovers(signal)).filter(({ labels }) => describeOwner(labels)?.startsWith(`process ${pid} `));

  function start(workflow: string, { files = {}, args = [], env = {} } = {}) {
    const cwd = folderWith({ 'workflow.yaml': workflow, 'config.json': JSON.stringify(config()), ...files });
    const flags = ['--config=config.json', '--log-format=json', '--no-cache', ...args];
    const command = startCli(flags, { cwd, env: { ...host.env, ...env } });
    commands.push(command);
    const left = () => leftBy(command.child.pid);
    return {
      ...command,
      left,
      running: (step = 'a') => command.event({ type: 'step-output', step, output: 'started' }),
      async ends(code: number) {
        const result = await command.done;
        expect({ code: result.code, stderr: result.stderr, left: await left() }).toMatchObject({ code, left: [] });
        return result;
      },
    };
  }

  const failureOf = (stderr: string) => eventsOf(stderr).find(({ type }) => type === 'step-ended');

  describe('leaves nothing behind after', () => {
    beforeEach(async () => {
      commands = [];
      host = new TestHost({ ...runtimeEnv(), ...subject.env?.() });
      runtime = await host.open(subject.deployer, subject.settings?.());
    });
    afterEach(async () => {
      for (const { child } of commands) child.kill();
      await Promise.all(commands.map(({ done }) => done));
      await host.close();
    });

    test('success, with 50 MB in and out, while another step still runs', async () => {
      const texts = Array.from({ length: 1000 }, () => randomBytes(37_500).toString('base64'));
      const properties = { texts: { type: { type_id: 'list', items: { type_id: 'string' } } } };
      const steps = { a: pluginStep('echo', { texts: '!expr $.input.texts' }), b: pluginStep('sleep', HOUR) };
      const { stdout } = await start(workflowOf(steps, properties), {
        files: { 'input.json': JSON.stringify({ texts }) },
        args: ['--input=input.json', '--format=json'],
      }).ends(0);
      expect(digest(JSON.parse(stdout).output_data.texts)).toBe(digest(texts));
    });

    test("a plugin's crash", async () => {
      const { stderr } = await start(workflowOf({ a: pluginStep('crash', { how: 'exit' }) })).ends(3);
      expect(failureOf(stderr).message).toMatch(/exited with code 7[^]*probe exited on request/);
    });

    test('a failed pull', async () => {
      const steps = { a: pluginStep('greet', { name: 'a' }), b: pluginStep('greet', {}, subject.missingImage()) };
      expect((await start(workflowOf(steps)).ends(1)).stderr).toContain(subject.missingImage());
    });

    describe.each(['SIGINT', 'SIGTERM'])('%s', (name) => {
      test('while reading schemas', async () => {
        const command = start(workflowOf({ a: pluginStep('greet', {}, subject.silentImage()) }));
        await eventually(async () => (await command.left()).length > 0);
        command.child.kill(name);
        await command.ends(3);
      });

      test('while deploying', async () => {
        const command = start(workflowOf(Object.fromEntries([...'abcd'].map((id) => [id, pluginStep('sleep', HOUR)]))));
        await command.event({ type: 'step-activity', step: 'd', activity: 'deploying' });
        command.child.kill(name);
        await command.ends(3);
      });

      test('while running', async () => {
        const command = start(workflowOf({ a: pluginStep('sleep', HOUR), b: pluginStep('wait', HOUR) }));
        await Promise.all([command.running('a'), command.running('b')]);
        expect(await command.left()).toHaveLength(2);
        command.child.kill(name);
        await command.ends(3);
      });
    });

    test('stdout and stderr are closed early', async () => {
      const command = start(workflowOf({ a: pluginStep('rows', { count: 5000 }), b: pluginStep('sleep', HOUR) }));
      command.child.stdout.destroy();
      command.child.stderr.destroy();
      await command.ends(0);
    });

    test('an exception that nothing catches', async () => {
      const files = { 'fault.cjs': "process.on('SIGUSR2', () => { throw new Error('planted fault'); });" };
      const env = { NODE_OPTIONS: '--require=./fault.cjs' };
      const command = start(workflowOf({ a: pluginStep('sleep', HOUR) }), { files, env });
      await command.running();
      command.child.kill('SIGUSR2');
      expect((await command.ends(3)).stderr).toContain('planted fault');
    });

    test("an exception in a library's listener", async () => {
      const folder = folderWith({ 'workflow.yaml': workflowOf({ a: pluginStep('sleep', HOUR) }) });
      const engine = await createEngine(config(), { env: host.env });
      const run = engine.run(join(folder, 'workflow.yaml')).on('step-output', ({ output }) => {
        if (output === 'started') throw new Error('planted fault');
      });
      await expect(run).rejects.toThrow(new Error('planted fault'));
      expect(await leftBy(process.pid)).toEqual([]);
    });

    test('a container is killed from outside, which crashes its step', async () => {
      const command = start(workflowOf({ a: pluginStep('sleep', HOUR) }));
      await command.running();
      await (await command.left())[0].remove();
      const { stages, message } = failureOf((await command.ends(3)).stderr);
      expect(stages.at(-1).stage).toBe('crashed');
      expect(message).toMatch(/killed|removed|deleted/);
    });

    describe('SIGKILL', () => {
      const served = () =>
        workflowOf({
          a: { ...pluginStep('sleep', HOUR), services: ['b'] },
          b: { kind: 'container', image: subject.silentImage() },
        });

      test.each(['deploying', 'running'])('while %s, as its watcher cleans up and exits', async (activity) => {
        const [killed, live] = [start(served()), start(workflowOf({ a: pluginStep('sleep', HOUR) }))];
        await live.running();
        await killed.event({ type: 'step-activity', step: 'a', activity });
        await eventually(async () => (await killed.left()).length > 0);
        const watcher = watcherOf(killed.child.pid);
        killed.child.kill('SIGKILL');
        await eventually(() => !isRunning(watcher));
        expect(await killed.left()).toEqual([]);
        expect(await live.left()).toHaveLength(1);
      });

      test('of its watcher too, once it is resumed', () =>
        withPruneLock(async () => {
          const killed = start(served());
          const { runId } = await killed.event({ type: 'run-started' });
          await killed.running();
          killWithWatcher(killed.child.pid);
          await killed.done;
          expect(await killed.left()).not.toEqual([]);
          const resumed = start(served(), { args: [`--resume=${runId}`] });
          await resumed.event({ type: 'step-activity' });
          expect(await killed.left()).toEqual([]);
        }));
    });

    test('SIGKILL of its watcher too and prune, which spares a live run', () =>
      withPruneLock(async () => {
        const service = { kind: 'container', image: subject.silentImage() };
        const killed = start(workflowOf({ a: { ...pluginStep('sleep', HOUR), services: ['b'] }, b: service }));
        const live = start(workflowOf({ a: pluginStep('sleep', HOUR) }));
        await Promise.all([killed.running(), live.running()]);
        killWithWatcher(killed.child.pid);
        await killed.done;

        const cwd = folderWith({ 'config.json': JSON.stringify(config()) });
        const prune = async (...flags) =>
          (await runCli(['prune', '--config=config.json', ...flags], { cwd, env: host.env })).stdout;
        const planned = await prune('--dry-run');
        const orphans = await killed.left();
        expect(orphans).not.toEqual([]);
        for (const { kind, name } of orphans) expect(planned).toContain(`would remove ${kind} ${name} `);

        const report = await prune();
        expect(await killed.left()).toEqual([]);
        const [kept] = await live.left();
        expect(report).toContain(`kept ${kept.kind} ${kept.name} `);
        live.child.kill();
        await live.ends(3);
      }));
  });
}
