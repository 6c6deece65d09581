import { increment, type Graph, type NodeId } from '../compile/graph.ts';

const WAITING = 0;
const UNRESOLVABLE = -1;

/** Which nodes of a graph have resolved in one run. Each edge is followed once, so a whole run takes linear time. */
export class GraphState {
  readonly #graph: Graph;
  /** `WAITING`, `UNRESOLVABLE`, or the round in which the node resolved. */
  readonly #states: number[];
  readonly #unmet: number[];
  readonly #alternatives: number[];
  readonly #causes: (NodeId | undefined)[];
  #queue: NodeId[] = [];
  #round = 1;

  constructor(graph: Graph) {
    this.#graph = graph;
    this.#states = graph.unmet.map(() => WAITING);
    this.#causes = graph.unmet.map(() => undefined);
    this.#unmet = graph.unmet.slice();
    this.#alternatives = graph.alternatives.slice();
    graph.nodes.forEach(({ kind }, id) => {
      if (kind !== 'stage' && kind !== 'output' && kind !== 'external' && this.#unmet[id] === 0) this.resolve(id);
    });
  }

  isWaiting(id: NodeId): boolean {
    return this.#states[id] === WAITING;
  }

  isUnresolvable(id: NodeId): boolean {
    return this.#states[id] === UNRESOLVABLE;
  }

  /** Whether all that the node waits for has come. */
  isReady(id: NodeId): boolean {
    return this.#unmet[id] === 0 && !this.isUnresolvable(id);
  }

  /** When the node resolved, if it has. Nodes that resolved together share a round. */
  resolvedIn(id: NodeId): number | undefined {
    const state = this.#states[id] ?? WAITING;
    return state > 0 ? state : undefined;
  }

  /** The node that made this one unresolvable; none if its own step did. */
  causeOf(id: NodeId): NodeId | undefined {
    return this.#causes[id];
  }

  resolve(id: NodeId): void {
    if (!this.isWaiting(id)) return;
    this.#states[id] = this.#round;
    this.#queue.push(id);
  }

  ruleOut(id: NodeId, cause?: NodeId): void {
    if (!this.isWaiting(id)) return;
    this.#states[id] = UNRESOLVABLE;
    this.#causes[id] = cause;
    this.#queue.push(id);
  }

  /** Works out all that follows. Gives the nodes that were settled, and the stages that became ready. */
  propagate(): NodeId[] {
    const queue = this.#queue;
    const ready: NodeId[] = [];
    const meet = (id: NodeId): void => {
      if (increment(this.#unmet, id, -1) !== 0) return;
      if (this.#graph.node(id).kind === 'stage') ready.push(id);
      else this.resolve(id);
    };
    for (const id of queue) {
      const resolved = !this.isUnresolvable(id);
      for (const { to, kind } of this.#graph.node(id).dependents) {
        if (kind === 'order' || kind === 'optional' || !this.isWaiting(to)) continue;
        if (kind === 'completion' || (resolved && kind !== 'sequence')) meet(to);
        else if (!resolved && (kind !== 'or' || increment(this.#alternatives, to, -1) === 0)) this.ruleOut(to, id);
      }
    }
    this.#queue = [];
    this.#round++;
    return queue.concat(ready);
  }
}
