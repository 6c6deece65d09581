import type { NodeId } from '../compile/graph.ts';
import type { Plan } from '../compile/plan.ts';
import type { Session } from '../session.ts';
import type { RunScope } from './run-scope.ts';
import type { StepRun } from './step-run.ts';

/** One run of a workflow, for those who only look at it. */
export interface RunView {
  readonly plan: Plan;
  readonly session: Session;
  readonly scope: RunScope;
  /** What the paths of its steps start with. */
  readonly prefix: string;
  /** As `prefix`, with each item's key in place of its index, so that it is the same in a resumed run. */
  readonly keyPrefix: string;
  /** By the indexes of their plans. */
  readonly steps: readonly StepRun[];
  readonly main: readonly StepRun[];
  /** The steps under `finally`. */
  readonly cleanup: readonly StepRun[];
}

export function stepAt({ plan, steps }: RunView, node: NodeId): StepRun | undefined {
  return steps[plan.graph.node(node).step];
}

/** The nearest nodes behind an unresolvable one that satisfy `isWanted`. */
export function traceBack({ plan, scope }: RunView, start: NodeId, isWanted: (node: NodeId) => boolean): NodeId[] {
  const reached = new Set([start]);
  const found: NodeId[] = [];
  for (const node of reached) {
    const alternatives = plan.graph.node(node).needs.filter(({ kind }) => kind === 'or');
    const causes = alternatives.length > 0 ? alternatives.map(({ from }) => from) : [scope.state.causeOf(node)];
    if (isWanted(node)) found.push(node);
    else for (const cause of causes) if (cause !== undefined) reached.add(cause);
  }
  return found;
}

/** Where it began that a node cannot resolve: the nodes that their own step, or the loop around, ruled out. */
export function rootCauses(run: RunView, start: NodeId): NodeId[] {
  return traceBack(run, start, (node) => {
    const isSettledFromOutside = ['stage', 'output', 'external'].includes(run.plan.graph.node(node).kind);
    return isSettledFromOutside && run.scope.state.causeOf(node) === undefined;
  });
}
