// Says why a run can give no output, root cause first.
import { formatYamlStart } from '../../../schema/print/format-yaml.ts';
import type { Problem } from '../../../source/diagnostics/problems.ts';
import { quote } from '../../../util/wording.ts';
import type { NodeId } from '../../compile/graph.ts';
import type { OutputPlan } from '../../compile/plan.ts';
import type { Secrets } from '../../secrets.ts';
import type { Output } from '../../outcome.ts';
import { rootCauses, stepAt, traceBack, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';
import type { Ending } from '../step-state.ts';

const MOST_QUOTED_CHARACTERS = 4000;

/** Completes "step S …", in the step's own words where it has any. */
export function describeEnding(
  { stage, outcome, result }: Pick<Ending, 'stage' | 'outcome' | 'result'>,
  secrets: Secrets,
): string {
  if (result?.message !== undefined) return result.message;
  if (outcome === 'disabled') return 'is disabled';
  if (outcome === 'skipped') return 'was stopped before it started';
  if (!result) return `ended in ${stage}`;
  if (outcome === 'succeeded') return `ended in ${stage}.${result.output}`;
  const data = formatYamlStart(secrets.maskValue(result.data), MOST_QUOTED_CHARACTERS);
  return `failed with the output ${quote(result.output)}:\n${data}`;
}

/** `story` completes "step S …". */
export function blameStep({ path, plan }: StepRun, story: string, code: Problem['code'] = 'step-failed'): Problem {
  return { severity: 'error', code, message: `step ${quote(path)} ${story}`, range: plan.range };
}

/** How a step ended, after the failures behind that. */
export function explainStep(step: StepRun): Problem[] {
  const { ending, session } = step;
  const story = ending ? describeEnding(ending, session.secrets) : 'took another course';
  const code = ending?.outcome === 'failed' ? 'step-failed' : 'no-output';
  return [...(ending?.result?.causes ?? []), blameStep(step, story, code)];
}

/** Blames the output `id`, one of the `outputs` of a loop's workflow. `story` completes "item I …". */
export function explainItemOutput(item: string, id: string, outputs: readonly OutputPlan[], story: string): Problem {
  const range = outputs.find((output) => output.id === id)?.range;
  return { severity: 'error', code: 'step-failed', message: `item ${item} ${story}`, range };
}

/** Tells of the error output that a loop's item gave. */
export function explainErrorOutput(
  item: string,
  { id, data }: Output,
  outputs: readonly OutputPlan[],
  secrets: Secrets,
): Problem {
  const story = describeEnding({ stage: 'outputs', outcome: 'failed', result: { output: id, data } }, secrets);
  return explainItemOutput(item, id, outputs, story);
}

/** The nodes of steps that an unresolvable node names, as a choice. */
export function describeNeeds(run: RunView, start: NodeId): string {
  const { graph } = run.plan;
  const isNamed = (node: NodeId): boolean =>
    node !== start && ['stage', 'output', 'external'].includes(graph.node(node).kind);
  return traceBack(run, start, isNamed)
    .map((node) => graph.node(node).name)
    .join(' or ');
}

export function explainFailure(run: RunView): Problem[] {
  const { plan, steps } = run;
  const culprits = new Set<StepRun>();
  const blame = (step: StepRun | undefined): void => {
    if (!step || culprits.has(step)) return;
    const { stopReason } = step;
    if (stopReason?.cause === 'service-failed') blame(steps.find(({ id }) => id === stopReason.service));
    culprits.add(step);
  };
  for (const output of plan.outputs) for (const node of rootCauses(run, output.node)) blame(stepAt(run, node));
  const failed = [...culprits].filter(({ ending }) => ending?.outcome === 'failed');
  const notes = plan.outputs.map(({ id, node, range }) => ({
    message: `the output ${quote(id)} needs ${describeNeeds(run, node)}`,
    range,
  }));
  return [
    ...(failed.length > 0 ? failed : [...culprits]).flatMap(explainStep),
    { severity: 'error', code: 'no-output', message: 'the workflow can no longer give any output', notes },
  ];
}
