// The example in workflows/sweep, through the command.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { folderWith, runCli, startCli } from '../support/cli.ts';
import { withPruneLock } from '../support/prune-lock.ts';
import { leftoversOf, runtimeCommand, runtimeEnv } from '../support/runtimes.ts';
import { killWithWatcher } from '../support/watcher.ts';
import { configFor, onEachRuntime } from './containers.ts';

const EXAMPLE = fileURLToPath(new URL('../../workflows/sweep', import.meta.url));

const doing = (step: string, stage: string, activity: string) => ({ type: 'step-activity', step, stage, activity });

onEachRuntime('the sweep example', (_, runtime) => {
  const config = () =>
    `--config=${join(folderWith({ 'config.json': JSON.stringify(configFor(runtime)) }), 'config.json')}`;

  async function start(...flags: string[]) {
    const cwd = folderWith({});
    const cli = startCli(['--context', EXAMPLE, config(), '--log-format=json', '--format=json', ...flags], { cwd });
    const { runId } = await cli.event({ type: 'run-started' });
    return { ...cli, cwd, runId, left: () => leftoversOf(runtime, `arcaflow.run=${runId}`) };
  }

  test('collects and judges each trial, on an image from make-image', async () => {
    const image = `localhost/sweep:${randomUUID()}`;
    await promisify(execFile)(join(EXAMPLE, 'make-image'), [runtime, image], { env: runtimeEnv() });
    try {
      const { done, cwd, left } = await start(`--set=image=${image}`);
      const { code, stdout } = await done;
      const { items, data } = JSON.parse(stdout).output_data;
      expect(code).toBe(0);
      expect(items.map(({ kib, requests }) => `${kib} ${requests}`)).toEqual(['4 3', '16 1', '16 3']);
      expect(data.map(({ checks }) => checks[1].number)).toEqual([4, 16, 16]);
      const csv = readFileSync(join(cwd, 'artifacts/latest/sweep/2/server/requests.csv'), 'utf8');
      expect(csv).toBe('request,kib\n1,16\n2,16\n3,16\n');
      expect(await left()).toEqual([]);
    } finally {
      await runtimeCommand(runtime, 'rmi', image);
    }
  });

  test('fails the trials that are out of bounds', async () => {
    const { code, stdout } = await (await start('--set=max_kib=8')).done;
    const { errors } = JSON.parse(stdout).output_data;
    expect(code).toBe(2);
    expect(Object.keys(errors)).toEqual(['1', '2']);
    expect(errors[1]).toContain('"16" on line 2 is above the maximum of 8');
  });

  test.each([
    ['SIGINT', 'the image is looked for', doing('plan', 'deploy', 'deploying')],
    ['SIGTERM', 'the first container starts', doing('plan', 'starting', 'deploying')],
    ['SIGINT', 'the network is made', doing('sweep[0].server', 'starting', 'deploying')],
    ['SIGTERM', 'a client starts', doing('sweep[0].client', 'starting', 'deploying')],
    ['SIGINT', 'a client runs', doing('sweep[1].client', 'running', 'running')],
    ['SIGINT', 'a server is stopped', { type: 'step-ended', step: 'sweep[0].client' }],
    ['SIGTERM', 'one trial follows another', { type: 'item-started', index: 2 }],
  ])('leaves nothing after %s as %s', async (signal, _, moment) => {
    const { child, event, done, left } = await start();
    await event(moment);
    child.kill(signal as NodeJS.Signals);
    // The loop's error output counts if it comes within 5 s.
    expect([2, 3]).toContain((await done).code);
    expect(await left()).toEqual([]);
  });

  test('leaves its containers and its network to prune if its watcher is killed too', () =>
    withPruneLock(async () => {
      const { child, event, done, left, runId } = await start();
      await Promise.all([0, 1].map((item) => event(doing(`sweep[${item}].server`, 'running', 'running'))));
      killWithWatcher(child.pid);
      await done;
      const kinds = new Set();
      // A launch that the engine had asked for may still finish after the first round.
      for (let round = 0; round < 3 && (await left()).length > 0; round++) {
        const report = JSON.parse((await runCli(['prune', config(), '--format=json'])).stdout);
        for (const { kind, run, verdict } of report) if (run === runId && verdict === 'removed') kinds.add(kind);
      }
      expect(kinds).toEqual(new Set(['container', 'network']));
      expect(await left()).toEqual([]);
    }));
});
