// Work that an earlier run began and never undid, because that run was killed or its undo failed.
import type { Problem } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import type { Plan, StepPlan } from '../compile/plan.ts';
import type { RunView } from '../run/run-view.ts';
import type { Session } from '../session.ts';
import type { Decision } from './decision.ts';
import type { PastWorkflow } from './past.ts';

/** When the step that `undo` names last began: 0 for never, and for a step that is no undo. */
function workBeganAt({ undoes }: StepPlan, past: PastWorkflow): number {
  return (undoes && past.get(undoes.id)?.beganAt) ?? 0;
}

/** Whether the step that `undo` names has begun since `undo` last succeeded. */
export function isLeftOver(undo: StepPlan, past: PastWorkflow): boolean {
  return workBeganAt(undo, past) > (past.get(undo.id)?.succeededAt ?? 0);
}

/** The undos that earlier runs still owe. They owe none that they did not have, or that they disabled on purpose. */
function owedUndos({ steps }: Plan, past: PastWorkflow): StepPlan[] {
  return steps.filter(
    (step) => isLeftOver(step, past) && workBeganAt(step, past) > (past.get(step.id)?.disabledAt ?? Infinity),
  );
}

/** An undo is sure to fit the earlier work only if the step that did it is reused, with the values that it had. */
export function warnOfOwedUndos({ plan, session }: RunView, past: PastWorkflow, { reused }: Decision): void {
  for (const undo of owedUndos(plan, past).filter(({ undoes }) => undoes && !reused.has(undoes))) {
    const hint = `${quote(undo.id)} runs at most once, at the end and with this run's values: check that it undoes that work too`;
    session.warn({ code: 'unchecked', message: neverUndone(undo, past), hint, range: undo.range });
  }
}

/** An item's undo can run only as a part of that item, and a resumed run need not come to every item again. */
export class LeftOvers {
  readonly #unreached = new Map<PastWorkflow, Problem[]>();

  static of(session: Session): LeftOvers {
    return session.shared(LeftOvers, () => new LeftOvers());
  }

  /** Finds what is owed in a workflow and in the items of its loops. */
  gather(plan: Plan, past: PastWorkflow): void {
    const problems = owedUndos(plan, past).map((undo) => notReached(undo, past));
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

function neverUndone({ undoes }: StepPlan, past: PastWorkflow): string {
  const id = undoes?.id ?? '';
  return `the work of step ${quote(past.get(id)?.beganAs ?? id)} in an earlier run was never undone`;
}

function notReached(undo: StepPlan, past: PastWorkflow): Problem {
  return {
    severity: 'error',
    code: 'never-ran',
    message: `${neverUndone(undo, past)}, and this run did not come to ${quote(undo.id)} for it`,
    hint: 'resume with the input of that run, or undo the work by hand and start a new run',
    range: undo.range,
  };
}
