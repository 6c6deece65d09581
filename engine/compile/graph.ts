export type NodeId = number;

/**
 * - `and`: needed; unresolvable spreads.
 * - `or`: the first to resolve counts; unresolvable once all are.
 * - `completion`: met by either outcome.
 * - `optional`: never waited for.
 * - `sequence`: within a step. Unresolvable spreads, but the step itself resolves the node.
 * - `order`: says only what comes first, which matters for cycles.
 */
export type Dependency = 'and' | 'or' | 'completion' | 'optional' | 'sequence' | 'order';

export interface Edge {
  readonly from: NodeId;
  readonly to: NodeId;
  readonly kind: Dependency;
}

export interface GraphNode {
  readonly name: string;
  /**
   * A `stage` and its `output`s are resolved by their step, and an `external` node by the run. The others resolve once
   * their dependencies are met. A `group` stands for a tag or for `needs`, and a `result` for an output of the workflow.
   */
  readonly kind: 'input' | 'external' | 'stage' | 'output' | 'group' | 'result' | 'metric';
  /** The index of the step that it belongs to, or -1. */
  readonly step: number;
  readonly needs: Edge[];
  readonly dependents: Edge[];
}

export const INPUT_NODE: NodeId = 0;

export class Graph {
  readonly nodes: GraphNode[] = [];
  /** For each node, how many dependencies it waits for at first. All its `or` dependencies count as one. */
  readonly unmet: number[] = [];
  /** For each node, how many `or` dependencies it has. */
  readonly alternatives: number[] = [];

  constructor() {
    this.add('input', 'input', -1);
  }

  node(id: NodeId): GraphNode {
    return this.nodes[id] as GraphNode;
  }

  add(name: string, kind: GraphNode['kind'], step: number): NodeId {
    this.unmet.push(0);
    this.alternatives.push(0);
    return this.nodes.push({ name, kind, step, needs: [], dependents: [] }) - 1;
  }

  /** An edge may be repeated: it is then counted, and later met, once for each time. */
  connect(from: NodeId, to: NodeId, kind: Dependency): Edge {
    const edge = { from, to, kind };
    this.node(from).dependents.push(edge);
    this.node(to).needs.push(edge);
    if (kind === 'or') increment(this.alternatives, to, 1);
    if (kind === 'and' || kind === 'completion' || (kind === 'or' && this.alternatives[to] === 1))
      increment(this.unmet, to, 1);
    return edge;
  }

  /** Each node's longest distance from a root, and one cycle from each knot of them. */
  analyse(): { depths: number[]; cycles: Edge[][] } {
    const waiting = this.nodes.map(({ needs }) => needs.length);
    const depths = this.nodes.map(() => 0);
    const done = this.nodes.map(() => false);
    const release = (roots: NodeId[]): void => {
      for (const id of roots) done[id] = true;
      for (const id of roots) {
        for (const { to } of this.node(id).dependents) {
          depths[to] = Math.max(depths[to] ?? 0, (depths[id] ?? 0) + 1);
          if (increment(waiting, to, -1) > 0 || done[to]) continue;
          done[to] = true;
          roots.push(to);
        }
      }
    };
    release([...waiting.keys()].filter((id) => waiting[id] === 0));
    const cycles: Edge[][] = [];
    for (const id of this.nodes.keys()) {
      while (!done[id]) {
        const cycle = this.#cycleBehind(id, done);
        cycles.push(cycle);
        release(cycle.map(({ to }) => to));
      }
    }
    return { depths, cycles };
  }

  /** Every node that is not done needs another such node, so walking back from one must come round. */
  #cycleBehind(start: NodeId, done: readonly boolean[]): Edge[] {
    const walked: Edge[] = [];
    const seenAt = new Map<NodeId, number>();
    let id = start;
    while (!seenAt.has(id)) {
      seenAt.set(id, walked.length);
      const edge = this.node(id).needs.find(({ from }) => !done[from]) as Edge;
      walked.push(edge);
      id = edge.from;
    }
    return walked.slice(seenAt.get(id));
  }
}

export interface Source {
  readonly node: NodeId;
  /** The owner does not wait for it. */
  readonly soft: boolean;
}

/** The stages and outputs that a node's expressions name, past the nodes that tags add. */
export function sourcesOf(graph: Graph, owner: NodeId): Source[] {
  const sources: Source[] = [];
  const pending = [{ node: owner, soft: false }];
  for (const { node, soft } of pending) {
    for (const { from, kind } of graph.node(node).needs) {
      if (kind === 'sequence' || kind === 'order') continue;
      (graph.node(from).kind === 'group' ? pending : sources).push({ node: from, soft: soft || kind === 'optional' });
    }
  }
  return sources;
}

/** The edge by which a node's owners would depend on it, were there no groups between them. */
export function dependencyOn(graph: Graph, edges: readonly Edge[]): 'and' | 'completion' | 'optional' {
  const kinds = edges.map(({ to, kind }) => {
    const { kind: target, dependents } = graph.node(to);
    const onward = target === 'group' ? dependencyOn(graph, dependents) : 'and';
    return kind === 'optional' || onward === 'optional' ? 'optional' : kind === 'and' ? onward : 'completion';
  });
  return kinds.includes('and') ? 'and' : kinds.includes('completion') ? 'completion' : 'optional';
}

/** The nodes without which the goals cannot resolve, and the goals themselves. */
export function requiredBy(graph: Graph, goals: Iterable<NodeId>): Set<NodeId> {
  const required = new Set(goals);
  for (const node of required) {
    const { needs } = graph.node(node);
    const isOnlyOption = graph.alternatives[node] === 1;
    for (const { from, kind } of needs)
      if (kind === 'and' || kind === 'sequence' || (kind === 'or' && isOnlyOption)) required.add(from);
  }
  return required;
}

/** Gives the new count. */
export function increment(counts: number[], index: number, by: number): number {
  return (counts[index] = (counts[index] ?? 0) + by);
}
