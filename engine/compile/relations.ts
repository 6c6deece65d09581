// How a workflow's steps stand to each other: who serves, follows and overlaps whom.
import { ListNode, MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { Edge, Graph, NodeId } from './graph.ts';
import { stageWithRole, type StepPlan } from './plan.ts';

interface Linking {
  readonly graph: Graph;
  readonly problems: Problems;
  readonly steps: ReadonlyMap<string, StepPlan>;
  readonly edgePlaces: Map<Edge, () => Range>;
}

export function linkServices(user: StepPlan, written: Node, { graph, problems, steps, edgePlaces }: Linking): void {
  const list = written instanceof MapNode ? written.get('services') : undefined;
  const userStart = stageWithRole(user, 'start');
  if (!(list instanceof ListNode) || !userStart) return;
  for (const name of list.items) {
    if (!(name instanceof ScalarNode) || name.tag) continue;
    const service = steps.get(name.text);
    if (!service) {
      problems.error('unknown-name', `there is no step ${quote(name.text)}`, name, suggest(name.text, steps.keys()));
      continue;
    }
    if (service.stages.size === 0 || user.services.includes(service)) continue;
    const [started] = stageWithRole(service, 'start')?.outputs.values() ?? [];
    const stop = stageWithRole(service, 'stop');
    if (!started || !stop || service.definition.unstoppable || service === user) {
      const reason =
        service === user
          ? 'it lists itself'
          : (service.definition.unstoppable ?? `a ${service.kind} step cannot be stopped`);
      problems.error('invalid-reference', `step ${quote(service.id)} cannot be a service: ${reason}`, name);
      continue;
    }
    user.services.push(service);
    service.users.push(user);
    edgePlaces.set(graph.connect(started.node, userStart.node, 'and'), () => name);
    // The service outlasts its user's start, so waiting for its end makes a cycle. Stopping at its end does not.
    edgePlaces.set(graph.connect(userStart.node, stop.node, 'order'), () => name);
  }
}

/** The stages and outputs that a node's expressions name, past the nodes that tags add. */
export function sourcesOf(graph: Graph, owner: NodeId): { node: NodeId; soft: boolean }[] {
  const sources: { node: NodeId; soft: boolean }[] = [];
  const pending = [{ node: owner, soft: false }];
  for (const { node, soft } of pending) {
    for (const { from, kind } of graph.node(node).needs) {
      if (kind === 'sequence' || kind === 'order') continue;
      (graph.node(from).kind === 'group' ? pending : sources).push({ node: from, soft: soft || kind === 'optional' });
    }
  }
  return sources;
}

function startNodes(step: StepPlan): NodeId[] {
  const start = stageWithRole(step, 'start');
  return start ? [start.node, ...Array.from(start.outputs.values(), ({ node }) => node)] : [];
}

export function relateSteps(steps: readonly StepPlan[], graph: Graph, depths: readonly number[]): void {
  for (const step of steps) {
    for (const { node, stage } of step.stages.values()) {
      if (stage.role === 'start') step.depth = depths[node] ?? 0;
      for (const source of sourcesOf(graph, node)) {
        const other = steps[graph.node(source.node).step];
        if (!other || other === step) continue;
        if (stage.role === 'stop' || (!source.soft && startNodes(other).includes(source.node))) {
          step.overlaps.add(other);
          other.overlaps.add(step);
        }
        if (stage.role !== 'stop') (source.soft ? step.glancesAt : step.after).add(other);
      }
    }
  }
  shareNetwork(steps, graph);
}

/** An address may be handed on from step to step, so all that follows from one joins the network. */
function shareNetwork(steps: readonly StepPlan[], graph: Graph): void {
  const reached = new Set<NodeId>();
  for (const step of steps) {
    const uses = step.definition.addressed ? startNodes(step).flatMap((node) => graph.node(node).dependents) : [];
    for (const { to, kind } of uses) {
      if (kind !== 'and') continue;
      step.networked = true;
      reached.add(to);
    }
  }
  for (const node of reached) {
    const step = steps[graph.node(node).step];
    if (step) step.networked = true;
    for (const { to, kind } of graph.node(node).dependents) if (kind !== 'order') reached.add(to);
  }
}
