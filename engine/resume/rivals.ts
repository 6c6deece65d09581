// Replaying takes no time, so a reused step would win every race against a step that runs again. This finds the races.
import { requiredBy, type Graph, type NodeId } from '../compile/graph.ts';
import type { Plan, StepPlan } from '../compile/plan.ts';

export interface Rival {
  readonly step: StepPlan;
  /** What it may bring about before the reused step brings about something else. */
  readonly goals: readonly NodeId[];
}

/** In each race, it matters which node resolves first: among outputs, under `!oneof`, or under `!soft-optional`. */
function racesOf({ graph, outputs }: Plan): NodeId[][] {
  const races = [outputs.map(({ node }) => node)];
  for (const [id, { needs }] of graph.nodes.entries()) {
    races.push(needs.filter(({ kind }) => kind === 'or').map(({ from }) => from));
    for (const { from, kind } of needs) if (kind === 'optional') races.push([from, id]);
  }
  return races.filter((race) => race.length > 1);
}

function followingFrom(graph: Graph, nodes: Iterable<NodeId>): Set<NodeId> {
  const reached = new Set(nodes);
  for (const node of reached) {
    for (const { to, kind } of graph.node(node).dependents)
      if (kind !== 'optional' && kind !== 'order') reached.add(to);
  }
  return reached;
}

/** Gives a function that finds, among the steps that run, those that race with a reused step's end. */
export function rivalsAmong(plan: Plan, running: readonly StepPlan[]): (end: readonly NodeId[]) => Rival[] {
  const { graph } = plan;
  const races = racesOf(plan);
  const contenders = running.map((step) => {
    const stages = [...step.stages.values()].filter(({ stage }) => stage.role !== 'stop');
    return {
      step,
      reach: followingFrom(
        graph,
        stages.map(({ node }) => node),
      ),
    };
  });
  return (end) => {
    const reach = new Set(end.flatMap((node) => usersOf(graph, node)));
    const entries = races.flatMap((race) =>
      race.filter((node) => reach.has(node)).map((node) => ({ race, node, needs: requiredBy(graph, [node]) })),
    );
    return contenders.flatMap(({ step, reach: own }) => {
      const open = entries.filter(({ needs }) => !needs.has(step.start?.node ?? -1));
      const goals = open.flatMap(({ race, node }) => race.filter((other) => other !== node && own.has(other)));
      return goals.length > 0 ? [{ step, goals }] : [];
    });
  };
}

/** What follows from a stage by expressions, leaving out the outputs that it did not give. */
function usersOf(graph: Graph, node: NodeId): NodeId[] {
  const users = graph
    .node(node)
    .dependents.filter(({ kind }) => kind === 'and' || kind === 'or' || kind === 'completion');
  return [
    node,
    ...followingFrom(
      graph,
      users.map(({ to }) => to),
    ),
  ];
}
