// Random graphs with random failures, timing and cancellation, against a model that knows nothing of timing.
import fc from 'fast-check';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { RunError } from '../../index.ts';
import { definePlugin, defineStep, t } from '../../sdk/index.ts';
import { runFiles, workflow } from '../support/workflows.ts';

const ENDINGS = {
  success: 'outputs.success',
  error: 'outputs.error',
  crashed: 'crashed.error',
  undeployed: 'deploy_failed.error',
  disabled: 'disabled.output',
};
const NODES = [...Object.values(ENDINGS), 'outputs', 'starting.started'];

const turns = fc.nat(4);
const reference = fc.record({ step: fc.nat(), node: fc.constantFrom('outputs.success', 'outputs', ...NODES) });
const need = fc.record({
  tag: fc.constantFrom('expr', 'expr', 'wait-optional', 'soft-optional', 'oneof'),
  a: reference,
  b: reference,
});
const steps = fc.array(
  fc.record({
    fate: fc.constantFrom('success', 'success', ...Object.keys(ENDINGS)),
    needs: fc.array(need, { maxLength: 2 }),
    watched: fc.boolean(),
    launchTurns: turns,
    workTurns: turns,
  }),
  { minLength: 1, maxLength: 7 },
);

/** Each step may only name those before it. */
const nameOf = ({ step, node }, below) => `s${step % below}.${node}`;

function write(dag, goal) {
  const path = (ref, below) => `$.steps.${nameOf(ref, below)}`;
  const lines = dag.flatMap(({ fate, needs, watched, launchTurns, workTurns }, index) => {
    const waits = (index === 0 ? [] : needs).map(({ tag, a, b }, at) =>
      tag === 'oneof'
        ? `n${at}: !oneof {discriminator: d, one_of: {a: !expr ${path(a, index)}, b: !expr ${path(b, index)}}}`
        : `n${at}: !${tag} ${path(a, index)}`,
    );
    const plugin = 'plugin: {deployment_type: counted, src: actor}';
    const deploy = `deploy: {deployer_name: counted, turns: ${launchTurns}, fails: ${fate === 'undeployed'}}`;
    const own = `input: {fate: ${fate}, turns: ${workTurns}}, enabled: ${fate !== 'disabled'}${waits.length > 0 ? `, wait_for: {${waits.join(', ')}}` : ''}`;
    return [
      `  s${index}: {${plugin}, ${deploy}, ${own}${watched ? `, services: [m${index}]` : ''}}`,
      ...(watched ? [`  m${index}: {${plugin}, input: {fate: linger, turns: 0}}`] : []),
    ];
  });
  const all = dag.flatMap((_step, index) =>
    NODES.map((node) => `    s${index}.${node}: !wait-optional $.steps.s${index}.${node}`),
  );
  // The run can only end by itself if every service is stopped.
  const monitors = dag.flatMap(({ watched }, index) =>
    watched ? [`      m${index}: !wait-optional $.steps.m${index}.outputs`] : [],
  );
  const outputs = [`    goal: !expr ${path(goal, dag.length)}`, '    monitors:', '      none: x', ...monitors, ...all];
  return workflow(`steps:\n${lines.join('\n')}\noutputs:\n  success:\n${outputs.join('\n')}\n`);
}

/** The nodes that happen. */
function model(dag) {
  const happened = new Set();
  dag.forEach(({ fate, needs }, index) => {
    const has = (ref) => happened.has(nameOf(ref, index));
    const canStart =
      index === 0 || needs.every(({ tag, a, b }) => tag.endsWith('optional') || has(a) || (tag === 'oneof' && has(b)));
    const works = fate !== 'disabled' && fate !== 'undeployed';
    if (works && !canStart) return;
    happened.add(`s${index}.${ENDINGS[fate]}`);
    if (works) happened.add(`s${index}.starting.started`);
    if (fate === 'success' || fate === 'error') happened.add(`s${index}.outputs`);
  });
  return happened;
}

async function pass(count) {
  for (let turn = 0; turn < count; turn++) await nextTurn();
}

const nothing = t.object('Nothing', {});
const actor = definePlugin(
  defineStep({
    id: 'act',
    input: t.object('Act', { fate: t.string(), turns: t.integer() }),
    outputs: { success: nothing, error: nothing },
    cancellable: true,
    async run({ fate, turns: count }, { signal }) {
      if (fate === 'linger' && !signal.aborted) await once(signal, 'abort');
      await pass(count);
      if (fate === 'crashed') throw new Error('as told');
      return { outputId: fate === 'error' ? 'error' : 'success', data: {} };
    },
  }),
);

/** Counts what is deployed and not yet removed. No real runtime can be made to fail at a chosen turn. */
function countedDeployer() {
  const live = new Set();
  const inner = builtinDeployer(new Map([['actor', async () => actor]]));
  const deployer = {
    name: 'counted',
    deploymentType: 'counted',
    settings: () => t.object('Counted', { turns: t.optional(t.integer()), fails: t.optional(t.bool()) }),
    async open(settings, host) {
      const runtime = await inner.open(new Map(), host);
      return {
        async launch(src, options) {
          await pass(settings.get('turns') ?? 0);
          if (settings.get('fails')) throw new Error('no room');
          const plugin = await runtime.launch(src, options);
          live.add(plugin);
          return {
            ...plugin,
            remove: () =>
              plugin
                .remove()
                .then(() => pass(2))
                .then(() => void live.delete(plugin)),
          };
        },
      };
    },
  };
  return { live, deployer };
}

async function run(dag, goal, options = {}) {
  const { live, deployer } = countedDeployer();
  const config = { deployers: { counted: { deployer_name: 'counted' } }, launches: { max_in_flight: 2 } };
  const ran = await runFiles(
    { 'workflow.yaml': write(dag, goal) },
    { config, engine: { deployers: [deployer] }, ...options },
  );
  expect(live.size).toBe(0);
  const stepsOf = (type) => ran.events.flatMap((event) => (event.type === type ? [event.step] : [])).sort();
  expect(stepsOf('step-ended')).toEqual(stepsOf('step-created'));
  return ran;
}

test('a run agrees with the model and releases all that it deployed', async () => {
  const property = fc.asyncProperty(steps, reference, async (all, goal) => {
    // A step that is known never to start is not deployed, so whether its deployment fails is a matter of timing.
    const dag = all.map((step) => (step.fate === 'undeployed' ? { ...step, needs: [] } : step));
    const happened = model(dag);
    const { result, error } = await run(dag, goal);
    if (happened.has(nameOf(goal, dag.length))) {
      expect(error).toBeUndefined();
      expect(Object.keys(result.data).sort()).toEqual([...happened, 'goal', 'monitors'].sort());
    } else {
      expect(error).toBeInstanceOf(RunError);
      expect(error.outcome).toBe('failed');
    }
  });
  await fc.assert(property, { seed: 5, numRuns: 100 });
});

test('a run that is cancelled at any event ends and releases all that it deployed', async () => {
  const property = fc.asyncProperty(steps, reference, fc.nat(60), async (dag, goal, moment) => {
    const controller = new AbortController();
    let seen = 0;
    const onEvent = () => seen++ === moment && controller.abort();
    const { result, error } = await run(dag, goal, { signal: controller.signal, onEvent });
    if (!result) expect(error).toBeInstanceOf(RunError);
  });
  await fc.assert(property, { seed: 6, numRuns: 100 });
});
