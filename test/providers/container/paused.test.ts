// The engine is stopped, as by Ctrl-Z, while its steps run on past their time limits.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventsOf, folderWith, startCli } from '../../support/cli.ts';
import { PROBE_IMAGE } from '../../support/runtimes.ts';
import { configFor, onEachRuntime, shell } from '../containers.ts';
import { endings, workflow } from '../support.ts';

const LIMIT_MS = 12_000;

onEachRuntime('a paused engine', (_, runtime) => {
  test('judges each step by when it really ended', async () => {
    const until = (file: string, keys: string, code = 0) =>
      shell(`until [ -e /meet/${file} ]; do sleep 0.1; done; exit ${code}`, `volumes: ["./meet:/meet"], ${keys}`);
    const steps = {
      early: until('early', `timeout: ${LIMIT_MS}ms`),
      late: until('late', `timeout: ${LIMIT_MS}ms`),
      failing: until('early', `duration: ${LIMIT_MS}ms`, 4),
      plugin: `{plugin: {deployment_type: image, src: "${PROBE_IMAGE}"}, step: sleep, input: {ms: ${LIMIT_MS / 2}},
        timeout: ${LIMIT_MS}ms, wait_for: [!expr $.steps.early.starting, !expr $.steps.late.starting, !expr $.steps.failing.starting]}`,
    };
    const ids = Object.keys(steps);
    const cwd = folderWith({
      'workflow.yaml': workflow(steps, endings(...ids)),
      'config.json': JSON.stringify(configFor(runtime)),
      'meet/.keep': '',
    });
    const { child, event, done } = startCli(['--config=config.json', '--log-format=json', '--format=json'], { cwd });
    await Promise.all(ids.map((step) => event({ step, activity: 'running' })));
    await sleep(500);
    child.kill('SIGSTOP');
    try {
      folderWith({ 'meet/early': '' }, cwd);
      await sleep(LIMIT_MS + 1000);
      folderWith({ 'meet/late': '' }, cwd);
      await sleep(1000);
    } finally {
      child.kill('SIGCONT');
    }
    const { stdout, stderr } = await done;
    expect(JSON.parse(stdout).output_data).toMatchObject({
      early: { outputs: { success: { exit_code: 0 } } },
      late: { crashed: { error: { output: `it timed out after ${LIMIT_MS}ms` } } },
      failing: { outputs: { error: { exit_code: 4 } } },
      plugin: { outputs: { success: {} } },
    });
    expect(eventsOf(stderr).filter(({ level }) => level === 'warning')).toMatchObject([
      { step: 'plugin', message: `it ended while the engine was paused, perhaps after its timeout of ${LIMIT_MS}ms` },
    ]);
  }, 180_000);
});
