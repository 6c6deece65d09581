// Says why a run can give no output, root cause first.
import { formatYaml } from '../../schema/print/format-yaml.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import type { GraphState } from './graph-state.ts';
import type { NodeId } from '../compile/graph.ts';
import type { Plan } from '../compile/plan.ts';
import type { Secrets } from '../secrets.ts';
import type { Ending, StepRun } from './step-run.ts';

const MOST_QUOTED_CHARACTERS = 4000;

/** Completes "step S …", in the step's own words where it has any. */
export function describeEnding({ stage, outcome, result }: Ending, secrets: Secrets): string {
  if (result?.message !== undefined) return result.message;
  if (outcome === 'disabled') return 'is disabled';
  if (outcome === 'skipped') return 'was stopped before it started';
  if (!result) return `ended in ${stage}`;
  if (outcome === 'succeeded') return `ended in ${stage}.${result.output}`;
  const data = formatYaml(secrets.maskValue(result.data)).trimEnd();
  const shown = data.length > MOST_QUOTED_CHARACTERS ? `${data.slice(0, MOST_QUOTED_CHARACTERS)}…` : data;
  return `failed with the output ${quote(result.output)}:\n${shown}`;
}

/** The nearest nodes behind an unresolvable one that satisfy `isWanted`. */
function traceBack(start: NodeId, plan: Plan, state: GraphState, isWanted: (node: NodeId) => boolean): NodeId[] {
  const reached = new Set([start]);
  const found: NodeId[] = [];
  for (const node of reached) {
    const alternatives = plan.graph.node(node).needs.filter(({ kind }) => kind === 'or');
    const causes = alternatives.length > 0 ? alternatives.map(({ from }) => from) : [state.causeOf(node)];
    if (isWanted(node)) found.push(node);
    else for (const cause of causes) if (cause !== undefined) reached.add(cause);
  }
  return found;
}

export function explainFailure(plan: Plan, state: GraphState, steps: readonly StepRun[], secrets: Secrets): Problem[] {
  const { graph } = plan;
  const isOfStep = (node: NodeId): boolean => ['stage', 'output'].includes(graph.node(node).kind);
  const isOrigin = (node: NodeId): boolean => isOfStep(node) && state.causeOf(node) === undefined;
  const origins = plan.outputs.flatMap(({ node }) => traceBack(node, plan, state, isOrigin));
  const culprits = new Set<StepRun>();
  const blame = (step: StepRun | undefined): void => {
    if (!step || culprits.has(step)) return;
    const { stopReason } = step;
    if (stopReason?.cause === 'service-failed') blame(steps.find(({ id }) => id === stopReason.service));
    culprits.add(step);
  };
  for (const node of origins) blame(steps[graph.node(node).step]);
  const failed = [...culprits].filter(({ ending }) => ending?.outcome === 'failed');

  const problems = (failed.length > 0 ? failed : [...culprits]).flatMap((step): Problem[] => {
    const { ending } = step;
    const story = ending ? describeEnding(ending, secrets) : 'took another course';
    const code = ending?.outcome === 'failed' ? 'step-failed' : 'no-output';
    return [
      ...(ending?.result?.causes ?? []),
      { severity: 'error', code, message: `step ${quote(step.path)} ${story}`, range: step.plan.range },
    ];
  });
  const notes = plan.outputs.map(({ id, node, range }) => {
    const needed = traceBack(node, plan, state, isOfStep).map((each) => graph.node(each).name);
    return { message: `the output ${quote(id)} needs ${needed.join(' or ')}`, range };
  });
  return [
    ...problems,
    { severity: 'error', code: 'no-output', message: 'the workflow can no longer give any output', notes },
  ];
}
