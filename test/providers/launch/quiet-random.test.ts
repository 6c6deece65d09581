// Random workflows, with and without metrics: putting work off must change no result, and never keep a run from ending.
import fc from 'fast-check';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { builtinDeployer } from '../../../deployers/builtin/index.ts';
import { definePlugin, defineStep, t } from '../../../sdk/index.ts';
import { runFiles } from '../../support/workflows.ts';

/** Nothing here waits for a clock, so a run that is silent for this many turns will never end. */
const SILENT_TURNS = 300;
const NODES = ['outputs.success', 'starting.started', 'enabling.resolved', 'disabled.output', 'deploy_failed.error'];

const reference = fc.record({
  step: fc.nat(),
  node: fc.constantFrom('outputs.success', ...NODES),
  tag: fc.constantFrom('expr', 'wait-optional'),
});
const workflows = fc.array(
  fc.record({
    after: fc.option(reference, { freq: 5 }),
    until: fc.option(reference, { freq: 2 }),
    enabled: fc.constantFrom('true', 'true', 'true', 'false', 'later'),
    isMeasured: fc.boolean(),
    turns: fc.nat(8),
  }),
  { minLength: 2, maxLength: 5 },
);

function write(steps, hasMetrics: boolean): string {
  const tagged = ({ step, node, tag }, among: number) => `{it: !${tag} $.steps.s${step % among}.${node}}`;
  const lines = steps.map(({ after, until, enabled, turns }, at) => {
    const later = at > 0 ? `!expr "!$.steps.s0.enabling.resolved.enabled"` : 'true';
    const keys = [
      'plugin: {deployment_type: slow, src: actor}',
      `input: {turns: ${until ? -1 : turns}}`,
      `enabled: ${enabled === 'later' ? later : enabled}`,
      ...(after && at > 0 ? [`wait_for: ${tagged(after, at)}`] : []),
      ...(until ? [`stop_if: ${tagged(until, steps.length)}`] : []),
    ];
    return `  s${at}: {${keys.join(', ')}}`;
  });
  // Whether a stopped step had started is a matter of timing.
  const ends = steps.map((_step, at) => `s${at}: !wait-optional $.steps.s${at}.outputs`);
  const metrics = steps.flatMap(({ isMeasured }, at) =>
    isMeasured && hasMetrics ? [`m${at}: !expr $.steps.s${at}.outputs.success.score`] : [],
  );
  const text = `steps:\n${lines.join('\n')}\noutputs: {success: {${ends.join(', ')}}}`;
  return metrics.length > 0 ? `${text}\nmetrics: {${metrics.join(', ')}}` : text;
}

async function pass(turns: number) {
  for (let turn = 0; turn < turns; turn++) await nextTurn();
}

const actor = definePlugin(
  defineStep({
    id: 'act',
    input: t.object('Act', { turns: t.integer() }),
    outputs: { success: t.object('Score', { score: t.integer() }) },
    cancellable: true,
    async run({ turns }, { signal }) {
      await (turns < 0 && !signal.aborted ? once(signal, 'abort') : pass(Number(turns)));
      return { outputId: 'success', data: { score: 1n } };
    },
  }),
);

async function run(text: string) {
  const live = new Set();
  const deployer = {
    name: 'slow',
    deploymentType: 'slow',
    settings: () => t.object('Slow', {}),
    async open(settings, host) {
      const runtime = await builtinDeployer(new Map([['actor', async () => actor]])).open(settings, host);
      return {
        isolatesPorts: true,
        async launch(src, options) {
          await pass(3);
          const plugin = await runtime.launch(src, options);
          live.add(plugin);
          return { ...plugin, remove: () => plugin.remove().then(() => void live.delete(plugin)) };
        },
      };
    },
  };
  const controller = new AbortController();
  let silence = -Infinity;
  const running = runFiles(
    { 'workflow.yaml': text },
    {
      config: { deployers: { slow: { deployer_name: 'slow' } }, launches: { max_in_flight: 1 } },
      engine: { deployers: [deployer] },
      signal: controller.signal,
      onEvent: ({ type }) => void (silence = type.startsWith('step-') ? 0 : silence),
    },
  );
  let hasEnded = false;
  void running.finally(() => (hasEnded = true));
  while (!hasEnded && silence++ < SILENT_TURNS) await nextTurn();
  const hangs = !hasEnded;
  controller.abort();
  const { result, events } = await running;
  expect(live.size).toBe(0);
  return { hangs, ended: result && Object.keys(result.data).sort(), events };
}

test.each([
  ['is disabled', 'later', 'outputs.success'],
  ['is enabled', 'true', 'enabling.resolved'],
  ['has been deployed', 'true', 'deploy_failed.error'],
])('a step that waits to hear that another %s still runs beside a measured one', async (_what, enabled, node) => {
  const after = (step: number, node = 'outputs.success') => ({ step, node, tag: 'wait-optional' });
  // The second takes the one place for a launch, so the third is still queued when the first starts.
  const steps = [
    { isMeasured: true, turns: 200 },
    { after: after(0) },
    { after: after(0), enabled },
    { after: after(2, node) },
  ];
  const { events } = await run(
    write(
      steps.map((keys) => ({ enabled: 'true', turns: 1, ...keys })),
      true,
    ),
  );
  const ended = events.flatMap(({ type, step }) => (type === 'step-ended' ? [step] : []));
  expect(ended.filter((step) => step === 's0' || step === 's3')).toEqual(['s3', 's0']);
});

test('a run that ends without metrics ends with them', async () => {
  let compared = 0;
  const property = fc.asyncProperty(workflows, async (steps) => {
    const plain = await run(write(steps, false));
    const isStopped = (at: number) => steps[at].until !== null;
    // A step that is stopped before it starts takes those that wait for it along, by chance.
    const isByChance = steps.some(({ after }, at) => after && at > 0 && isStopped(after.step % at));
    if (plain.hangs || !plain.ended) return;
    const measured = await run(write(steps, true));
    compared++;
    expect(measured.hangs ? write(steps, true) : 'ends').toBe('ends');
    const certain = (ids) => ids?.filter((id) => !isStopped(Number(id.slice(1))));
    if (!isByChance) expect(certain(measured.ended)).toEqual(certain(plain.ended));
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
  expect(compared).toBeGreaterThan(30);
});
