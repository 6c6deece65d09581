import type { Provider, StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { mapOf } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { entryAt, mapAt, withEntries } from '../../source/yaml/rewrite.ts';
import { nearest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { described, output, passEnabling } from '../shared/enabling.ts';
import { failuresOf, finishClosed, loopStages } from '../shared/loop-stages.ts';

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
      loop: { plan },
      run,
    };
  },
};

async function run(step: StepContext): Promise<void> {
  const enabled = await passEnabling(step, `workflow ${step.id}`);
  if (enabled === false) return;
  const fields = enabled && (await step.input('execute'));
  if (!fields) return (await step.stopped()).cause === 'service-failed' ? fail(step, []) : finishClosed(step);
  step.finish('execute');
  step.begin('execute', 'looping');
  // There is only one run of it, so a resumed run finds that whatever the input now is.
  const runItem = step.items([fields.get('input') ?? null], { labelled: () => undefined, keys: [null] });
  const outcome = await runItem(0, { signal: step.signal });
  const causes = failuresOf(outcome);
  const isResult = outcome.kind === 'output' && step.stopReason?.cause !== 'service-failed';
  const failed = !isResult || outcome.error;
  const cutShort = failed && step.stopReason !== undefined;
  step.session.emit({ type: 'item-ended', step: step.path, index: 0, failed, cutShort });
  if (isResult) step.finish('outputs', { output: outcome.id, data: outcome.data });
  else fail(step, causes);
}

function fail(step: StepContext, causes: readonly Problem[]): void {
  const { stopReason } = step;
  const stopped =
    stopReason?.cause === 'service-failed' ? `, since its service ${quote(stopReason.service)} failed` : '';
  const message = causes.length > 0 ? 'failed, since its workflow did' : `was stopped${stopped}`;
  const error = causes.map((cause) => cause.message).join('\n') || `it ${message}`;
  step.finish('failed', { output: 'error', data: mapOf({ error }), message, causes });
}
