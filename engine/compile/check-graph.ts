// The mistakes that show only in the whole graph.
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { quote } from '../../util/wording.ts';
import { dependencyOn, type Edge, type Graph, type NodeId } from './graph.ts';
import { endStages, stageWithRole, type StepPlan } from './plan.ts';

/** Where each edge was asked for. */
type Places = ReadonlyMap<Edge, () => Range>;

export function reportCycles(cycles: readonly Edge[][], graph: Graph, edgePlaces: Places, problems: Problems): void {
  const reported = new Set<number>();
  for (const cycle of cycles) {
    // Edges within a step would only lengthen the path.
    const links = cycle.filter((edge) => edgePlaces.has(edge));
    const owners = links.map(({ to }) => graph.node(to).step);
    if (links.length > 0 && owners.every((step) => reported.has(step))) continue;
    for (const step of owners) reported.add(step);
    const first = owners.indexOf(owners.reduce((a, b) => Math.min(a, b), Infinity));
    const path = [...links.slice(first), ...links.slice(0, first)];
    const stepOf = (node: NodeId): string => graph.node(node).name.split('.')[1] ?? '';
    const names = [...path, ...path.slice(0, 1)].map(({ to }) => stepOf(to));
    if (names.length > 20) names.splice(10, names.length - 15, '…');
    const describe = ({ from, to, kind }: Edge): string =>
      kind === 'order'
        ? `${stepOf(to)} is a service, so it runs until ${stepOf(from)} ends`
        : `${stepOf(to)} waits for ${graph.node(from).name.replace(/^steps\.([^.]+)\.succeeded$/, '$1 to succeed')}`;
    problems.add({
      severity: 'error',
      code: 'cycle',
      message: `steps wait for each other in a cycle: ${names.join(' -> ')}`,
      range: path[0] && edgePlaces.get(path[0])?.(),
      notes: path.slice(0, 20).map((edge) => ({ message: describe(edge), range: edgePlaces.get(edge)?.() })),
    });
  }
}

/** A service of a step under `finally` ends only after everything else, so whatever waited for that would hang. */
export function refuseWaitsForKeptServices(
  steps: readonly StepPlan[],
  graph: Graph,
  places: Places,
  problems: Problems,
): void {
  const isStopCondition = (node: NodeId): boolean => {
    const { kind, dependents, step } = graph.node(node);
    if (kind === 'group') return dependents.every(({ to }) => isStopCondition(to));
    return steps[step] !== undefined && stageWithRole(steps[step], 'stop')?.node === node;
  };
  for (const service of steps.filter(({ servesFinally }) => servesFinally)) {
    const ends = new Set(
      endStages(service)
        .filter(({ stage }) => stage.role !== 'closed' && service.start?.reach.has(stage.id))
        .flatMap(({ node, outputs }) => [node, ...Array.from(outputs.values(), (output) => output.node)]),
    );
    for (const node of ends) {
      for (const edge of graph.node(node).dependents) {
        // `needs` comes by way of a node that stands for the step's success.
        if (edge.kind === 'or') ends.add(edge.to);
        const place = places.get(edge);
        if (!place || isStopCondition(edge.to) || dependencyOn(graph, [edge]) === 'optional') continue;
        const message = `step ${quote(service.id)} stays up for "finally", so nothing can wait for its end`;
        problems.error('invalid-reference', message, place(), 'its starting.started may be used');
      }
    }
  }
}
