// Work that an earlier run began and never undid, because that run was killed or its undo failed.
import type { Problem } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import type { Plan, StepPlan } from '../compile/plan.ts';
import type { Session } from '../session.ts';
import type { PastWorkflow } from './past.ts';

/** Whether the step that `undo` names has begun since `undo` last succeeded. */
export function isLeftOver(undo: StepPlan, past: PastWorkflow): boolean {
  return (past.get(undo.undoes?.id ?? '')?.beganAt ?? 0) > (past.get(undo.id)?.succeededAt ?? 0);
}

/** The undos that earlier runs still owe. One that is disabled was never meant to run. */
export function owedUndos({ steps }: Plan, past: PastWorkflow): StepPlan[] {
  return steps.filter((step) => isLeftOver(step, past) && past.get(step.id)?.ended?.outcome !== 'disabled');
}

/** An item's undo can run only as a part of that item, and a resumed run need not come to every item again. */
export class LeftOvers {
  readonly #unreached = new Map<PastWorkflow, Problem[]>();

  static of(session: Session): LeftOvers {
    return session.shared(LeftOvers, () => new LeftOvers());
  }

  /** Finds what is owed in a workflow and in the items of its loops. */
  gather(plan: Plan, past: PastWorkflow): void {
    const problems = owedUndos(plan, past).map((undo) => neverUndone(undo, past));
    if (problems.length > 0) this.#unreached.set(past, problems);
    for (const { id, definition } of plan.steps) {
      const body = definition.loop?.plan;
      if (body) for (const item of past.get(id)?.items.values() ?? []) this.gather(body, item);
    }
  }

  /** The run has come to this workflow or item. From here on, its own `finally` runs the undos or fails. */
  markReached(past: PastWorkflow): void {
    this.#unreached.delete(past);
  }

  get unreached(): Problem[] {
    return [...this.#unreached.values()].flat();
  }
}

function neverUndone({ id, undoes, range }: StepPlan, past: PastWorkflow): Problem {
  const undone = undoes?.id ?? '';
  const path = past.get(undone)?.beganAs ?? undone;
  return {
    severity: 'error',
    code: 'never-ran',
    message: `the work of step ${quote(path)} in an earlier run was never undone, and this run did not come to ${quote(id)} for it`,
    hint: 'resume with the input of that run, or undo the work by hand and start a new run',
    range,
  };
}
