import type { ItemEnd, LoopResult, Schedule } from '../../engine/loop.ts';
import type { Provider } from '../../engine/provider.ts';
import { describeServiceLoss, type StopReason } from '../../engine/step-ending.ts';
import { overlap } from '../../engine/run/consumed.ts';
import * as t from '../../schema/declare.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { mapOf, type ValueMap } from '../../schema/value.ts';
import { entryAt, mapAt, withEntries } from '../../source/yaml/rewrite.ts';
import { nearest } from '../../util/suggest.ts';
import { described, output } from '../shared/enabling.ts';
import { loopDefinition, loopStages } from '../shared/loop-stages.ts';

const ABOUT_INPUT = described("The workflow's input.");
const INPUT = t.required(UNKNOWN, ABOUT_INPUT);

/** Runs another workflow file once. */
export const workflowProvider: Provider = {
  kind: 'workflow',
  stages: loopStages({ input: INPUT }),
  settings: t.settings('WorkflowStep', {
    workflow: t.required(t.string({ min: 1 }), described('The file to run, from the context folder.')),
  }),
  shortForms: {
    impliedBy: ['workflow'],
    keys: { input: t.optional(UNKNOWN, ABOUT_INPUT) },
    expand(step) {
      const place = step.entries.get('workflow')?.key;
      const lacksInput = place && nearest('input', step.entries.keys()) === undefined;
      return lacksInput ? withEntries(step, entryAt(place, 'input', mapAt(place))) : step;
    },
  },
  async load(settings, context) {
    const name = settings.get('workflow') as string;
    const plan = await context.loadWorkflow(name, context.rangeOf('workflow'));
    if (!plan) return undefined;
    return {
      label: `workflow ${name}`,
      partial: plan.partial,
      fields: { input: { ...INPUT, type: plan.input } },
      outputs: {
        outputs: Object.fromEntries(plan.outputs.map(({ id, schema, error }) => [id, { schema, error }])),
        failed: { error: output('WorkflowError', { error: t.string() }, true) },
      },
      ...loopDefinition('workflow', {
        plan,
        schedule,
        pathInItem: (path) => (overlap(path, ['outputs']) ? path.slice(2) : undefined),
        resultWithoutItems: (stop) => result([], stop),
      }),
    };
  },
};

function schedule(fields: ValueMap): Schedule {
  // There is only one item, so a resumed run finds it whatever the input now is.
  const item = { input: fields.get('input') ?? null, key: null, labelled: undefined, label: undefined };
  return {
    mostItems: 1,
    parallelism: 1,
    failFast: false,
    round: (number) => (number === 0 ? [item] : undefined),
    result,
  };
}

function result([end]: readonly ItemEnd[], stop: StopReason | undefined): LoopResult {
  const output = end && 'output' in end ? end.output : undefined;
  if (output && stop?.cause !== 'service-failed') return { stage: 'outputs', output: output.id, data: output.data };
  const causes = end?.kind === 'failed' ? end.problems : [];
  const stopped = stop?.cause === 'service-failed' ? `, since ${describeServiceLoss(stop)}` : '';
  const message = causes.length > 0 ? 'failed, since its workflow did' : `was stopped${stopped}`;
  const error = causes.map((cause) => cause.message).join('\n') || `it ${message}`;
  return { stage: 'failed', output: 'error', data: mapOf({ error }), message, causes };
}
