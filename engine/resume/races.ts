// Replaying takes no time, so a reused step would win every race against a step that runs again. This finds the reused
// steps that are in such a race, so that they run again too.
import { requiredBy, sourcesOf, type Dependency, type Graph, type NodeId } from '../compile/graph.ts';
import type { Plan, StepPlan } from '../compile/plan.ts';
import type { Script } from './script.ts';

const carries = (kind: Dependency): boolean => kind !== 'optional' && kind !== 'order';

/** The nodes that these may lead to, or with `all`, those that cannot come without one of them. */
function ahead(graph: Graph, nodes: readonly NodeId[], all: boolean): Set<NodeId> {
  const reached = new Set(nodes);
  const hasOtherWay = (node: NodeId): boolean =>
    graph.node(node).needs.some(({ from, kind }) => kind === 'or' && !reached.has(from));
  for (const node of reached) {
    for (const { to, kind } of graph.node(node).dependents)
      if (carries(kind) && !(all && kind === 'or' && hasOtherWay(to))) reached.add(to);
  }
  return reached;
}

/** The nodes that may lead to these. */
function behind(graph: Graph, nodes: readonly NodeId[]): Set<NodeId> {
  const reached = new Set(nodes);
  for (const node of reached) for (const { from, kind } of graph.node(node).needs) if (carries(kind)) reached.add(from);
  return reached;
}

function nodesOf({ stages }: StepPlan): NodeId[] {
  return [...stages.values()].flatMap(({ stage, node }) => (stage.role === 'stop' ? [] : [node]));
}

/** In each race, it matters which node resolves first: among outputs, under `!oneof`, or under `!soft-optional`. */
function racesOf({ graph, outputs }: Plan): NodeId[][] {
  // An error output that names a failure wins whenever it comes.
  const races = [outputs.flatMap(({ node, failures }) => (failures.length > 0 ? [] : [node]))];
  const stepsBehind = (node: NodeId): number[] =>
    graph.node(node).kind === 'group'
      ? sourcesOf(graph, node).map((source) => graph.node(source.node).step)
      : [graph.node(node).step];
  for (const [id, { needs }] of graph.nodes.entries()) {
    const options = needs.filter(({ kind }) => kind === 'or').map(({ from }) => from);
    // The endings of one step rule each other out.
    if (new Set(options.flatMap(stepsBehind)).size > 1) races.push(options);
    for (const { from, kind } of needs) if (kind === 'optional') races.push([from, id]);
  }
  return races.filter((race) => race.length > 1);
}

/**
 * Gives each step of `reused` that races with one of `running`, with that other step. One that `hasEndedBefore` races
 * with the outputs too, unless the run waits for it: an output that came at once would close it before it could fail.
 */
export function findRacers(
  plan: Plan,
  running: readonly StepPlan[],
  reused: ReadonlyMap<StepPlan, Script>,
  hasEndedBefore: (step: StepPlan) => boolean,
): Map<StepPlan, StepPlan> {
  const { graph, outputs, steps } = plan;
  const races = racesOf(plan);
  const checks = plan.main.filter(({ isCheck }) => isCheck).flatMap(nodesOf);
  const awaited = behind(graph, [...checks, ...outputs.flatMap(({ failures }) => failures)]);
  const isOfReplay = (node: NodeId): boolean | undefined => {
    const step = steps[graph.node(node).step];
    return (
      step &&
      reused.get(step)?.stages.some(({ stage, output = '' }) => {
        const played = step.stages.get(stage);
        return played?.node === node || played?.outputs.get(output)?.node === node;
      })
    );
  };
  const canCome = (goal: NodeId): boolean =>
    [...requiredBy(graph, [goal])].every((node) => graph.node(node).kind !== 'output' || isOfReplay(node) !== false);

  const racers = new Map<StepPlan, StepPlan>();
  for (const step of running) {
    const own = nodesOf(step);
    const isUnawaited =
      step.users.length === 0 && hasEndedBefore(step) && (step.isBackground || !own.some((node) => awaited.has(node)));
    if (races.length === 0 && !isUnawaited) continue;
    const [mayFollow, mustFollow] = [ahead(graph, own, false), ahead(graph, own, true)];
    const opponents = races.flatMap((race) =>
      race.filter((node) => race.some((other) => other !== node && mayFollow.has(other) && canCome(other))),
    );
    if (isUnawaited) opponents.push(...outputs.flatMap(({ node, error }) => (error ? [] : [node])));
    const before = behind(graph, own);
    for (const node of behind(
      graph,
      opponents.filter((each) => !mustFollow.has(each) && canCome(each)),
    )) {
      const racer = steps[graph.node(node).step];
      const isEnd =
        racer !== undefined && racer.stages.get(reused.get(racer)?.stages.at(-1)?.stage ?? '')?.node === node;
      if (isEnd && !before.has(node)) racers.set(racer, step);
    }
  }
  return racers;
}
