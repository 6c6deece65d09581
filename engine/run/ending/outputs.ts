// Computes the output that a run gives.
import { pathStep } from '../../../schema/print/describe.ts';
import { readValue } from '../../../schema/read-value/read-value.ts';
import type { ValueMap } from '../../../schema/value.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import type { OutputPlan, Plan } from '../../compile/plan.ts';
import type { Outcome } from '../../outcome.ts';
import type { RunView } from '../run-view.ts';
import { tryEvaluate } from '../stage-fields.ts';
import { unconverted } from '../template.ts';

/** Whether the workflow has no `outputs` of its own. */
export function hasDefaultOutput({ outputs }: Plan): boolean {
  return outputs.some(({ template }) => !template);
}

export function evaluateOutput({ id, template, schema, declared, error, range }: OutputPlan, run: RunView): Outcome {
  if (!template) return { kind: 'output', id, data: resultsOf(run), error };
  const problems = new Problems();
  const raw = tryEvaluate(template, run.scope, problems) ?? new Map();
  if (declared && problems.errorCount === 0)
    readValue(schema, raw, { problems, subject: `outputs${pathStep(id)}`, range });
  if (problems.errorCount > 0) return { kind: 'failed', problems: problems.errors };
  return { kind: 'output', id, data: unconverted(raw), error };
}

function resultsOf({ main }: RunView): ValueMap {
  const results: ValueMap = new Map();
  for (const { id, plan, ending } of main) {
    if (ending?.outcome === 'succeeded' && !plan.servesFinally) results.set(id, ending.result?.data ?? new Map());
  }
  return results;
}
