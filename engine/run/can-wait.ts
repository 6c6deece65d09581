// Which of a step's work can wait while another step is being measured, without that keeping the other from ending.
import { sourcesOf, type Graph, type NodeId } from '../compile/graph.ts';
import type { Plan, StagePlan, StepPlan } from '../compile/plan.ts';
import type { StepContext } from '../step-context.ts';
import type { GraphState } from './graph-state.ts';

/** Whether the step has all that it waits for on the way to its start, or knows that it will not start. */
export function isDue({ stages, start }: StepPlan, state: GraphState, peek: StepContext['peek']): boolean {
  const way = [...stages.values()].filter(({ reach }) => start && reach.has(start.stage.id));
  const disables = ({ stage }: StagePlan): boolean =>
    (stage.next ?? []).some((id) => stages.get(id)?.stage.outcome === 'disabled') &&
    [...(peek(stage.id)?.values() ?? [])].includes(false);
  return (
    way.every(({ node }) => state.isReady(node)) ||
    way.some((stage) => state.isUnresolvable(stage.node) || disables(stage))
  );
}

/** Whether something waits for what the step tells before it starts, such as that it has been deployed. */
export function isAwaitedEarly(step: StepPlan, { graph, outputs }: Plan): boolean {
  const { start } = step;
  const [before, after] = [new Set<NodeId>(), new Set<NodeId>()];
  for (const { stage, node, reach, outputs: own } of step.stages.values()) {
    const side = start?.reach.has(stage.id) ? after : start && reach.has(start.stage.id) ? before : undefined;
    for (const each of [{ node }, ...own.values()]) side?.add(each.node);
  }
  const readers = [...step.followers, ...step.overlaps].filter(({ isFinal }) => isFinal === step.isFinal);
  const awaitedBy = (nodes: readonly { node: NodeId }[]): NodeId[] => awaitedIn(step, nodes, graph);
  if (awaitedBy(outputs).some((node) => before.has(node))) return true;
  // A reader of `disabled` or `deploy_failed` alone waits for the deployment too. With `!ordisabled`, it waits longer.
  return readers.some(({ stages }) => {
    const nodes = awaitedBy([...stages.values()]);
    return nodes.some((node) => before.has(node)) || (nodes.length > 0 && !nodes.some((node) => after.has(node)));
  });
}

function awaitedIn(step: StepPlan, owners: readonly { node: NodeId }[], graph: Graph): NodeId[] {
  const sources = owners.flatMap(({ node }) => sourcesOf(graph, node));
  return sources.flatMap(({ node, soft }) => (!soft && graph.node(node).step === step.index ? [node] : []));
}

/** Whether `step` may end later than `other` with no effect on the run, nor on when `other` ends. */
export function mayEndAfter(step: StepPlan, other: StepPlan, { hasRaces }: Plan): boolean {
  const isAwaited =
    step.followers.size + step.overlaps.size > 0 ||
    step.reads.some(({ by }) => by === 'field' || (by === 'output' && hasRaces));
  // A step that runs beside others may be stopped only once the workflow has its output.
  return !isAwaited && other.overlaps.size === 0;
}
