// What the engine asks of Podman while a step is being measured.
import { readFileSync } from 'node:fs';
import { proxyApi } from '../../deployers/support/api-proxy.ts';
import { BUSYBOX_IMAGE, describeWith, leftoversOf, PROBE_IMAGE, runtimeEnv } from '../../support/runtimes.ts';
import { run } from '../support.ts';

const MEASURE = 'sleep 1.5; echo 7';
const METRIC = 'metrics: {score: !expr $.steps.measured.outputs.success.stdout}';

const container = (script: string, keys = '') => `{image: "${BUSYBOX_IMAGE}", run: '${script}', ${keys}}`;
const greet = (keys = '') => `{plugin: "${PROBE_IMAGE}", step: greet, input: {name: Ada}, ${keys}}`;

const VERBS = { run: /^POST .*containers\/create/, rm: /^DELETE .*containers/, cp: /^GET .*archive/ };

/** Gives a diary of the requests to Podman, as `rm` and then `rm ended`, and of what the steps do. */
async function runWatched(text: string) {
  const lines: string[] = [];
  const proxy = await proxyApi('podman');
  proxy.onRequest = (request, answer) => {
    const verb = Object.keys(VERBS).find((each) => VERBS[each].test(request));
    if (verb) lines.push(verb);
    if (verb && verb !== 'run') answer.once('data', () => lines.push(`${verb} ended`));
  };
  const result = await run(text, {
    config: { deployers: { image: { deployer_name: 'podman' } }, launches: { max_in_flight: 2 } },
    engine: { env: { ...runtimeEnv(), ...proxy.env } },
    onEvent(event) {
      if (event.type === 'step-deployed' && event.step.endsWith('measured')) lines.push('measured starts');
      if (event.type === 'step-output' && event.stage === 'outputs') lines.push(`${event.step} ends`);
      if (event.type === 'log' && event.message === '7') lines.push('measured is done');
    },
  }).finally(proxy.close);
  expect([result.errors, result.warnings]).toEqual([undefined, []]);
  expect(await leftoversOf('podman', `arcaflow.run=${result.runId}`)).toEqual([]);
  // The measured step's own container is created next.
  lines.splice(lines.indexOf('run', lines.indexOf('measured starts')), 1);
  const [start, end] = [lines.indexOf('measured starts'), lines.indexOf('measured is done')];
  expect(start).not.toBe(-1);
  return { ...result, before: lines.slice(0, start), during: lines.slice(start + 1, end), after: lines.slice(end + 1) };
}

const count = (lines: string[], line: string) => lines.filter((each) => each === line).length;

describeWith('podman', 'a step that a metric reads', () => {
  const chain = [1, 2, 3, 4, 5].map((at) => `  s${at}: ${greet(`needs: [${at > 1 ? `s${at - 1}` : 'measured'}]`)}`);

  test('runs with no launch, removal or copy beside it', async () => {
    const { before, during, after } = await runWatched(`steps:
  first: ${container('echo x > /tmp/kept', 'artifacts: [/tmp/kept]')}
  measured: ${container(MEASURE, 'needs: [first]')}
${chain.join('\n')}
${METRIC}`);
    expect(during).toEqual([]);
    expect([count(before, 'rm'), count(before, 'rm ended'), count(before, 'cp ended')]).toEqual([1, 1, 1]);
    expect(after).toContain('s5 ends');
  });

  test('puts off the launches ahead of need, in a workflow step too', async () => {
    const { during, after, ofType } = await runWatched(`steps:
  inner:
    items: [1]
    steps:
      measured: ${container(MEASURE)}
${chain.map((line) => `    ${line}`).join('\n')}
    outputs: {success: {score: !expr $.steps.measured.outputs.success.stdout, last: !expr $.steps.s5.outputs.success}}
metrics: {score: !expr "$.steps.inner.outputs.success.data[0].score"}`);
    expect(during).toEqual([]);
    expect(after).toContain('run');
    const shown = ofType('step-activity').filter(({ step, stage }) => step === 'inner[0].s5' && stage === 'deploy');
    expect(shown.map(({ activity }) => activity)).toEqual(['deploying', 'waiting', 'deploying']);
  });

  test('lets what the workflow runs beside it go on, and puts off four removals at most', async () => {
    const { during } = await runWatched(`steps:
  measured: ${container(`trap "${MEASURE}; exit" TERM; echo up; sleep 3600 & wait`, 'ready: {log: up}, stop_if: !expr $.steps.last.outputs')}
  loop:
    wait_for: !expr $.steps.measured.starting.started
    items: [1, 2, 3, 4, 5, 6]
    steps: {work: ${container('true')}}
  last: ${container('true', 'needs: [loop]')}
${METRIC}`);
    expect(during).toContain('last ends');
    expect(count(during, 'rm')).toBe(7 - 4);
  });

  test('puts off the copy of artifacts that nothing waits for', async () => {
    const { during, data } = await runWatched(`steps:
  measured: ${container(`until [ -e /meet/done ]; do sleep 0.05; done; ${MEASURE}`, `volumes: [".:/meet"]`)}
  beside: ${container('echo x > /tmp/kept; touch /meet/done', 'volumes: [".:/meet"], artifacts: [/tmp/kept]')}
outputs: {success: {files: !expr $.steps.beside.outputs.success.artifacts}}
${METRIC}`);
    expect(during.filter((line) => line !== 'run')).toEqual([]);
    expect(readFileSync(data.files.kept, 'utf8')).toBe('x\n');
  });
});
