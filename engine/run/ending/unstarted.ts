import { quote } from '../../../util/wording.ts';
import type { RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

/** `steps` had not started when the run was decided, and nothing had ruled them out. */
export function warnOfUnstarted({ session }: RunView, steps: readonly StepRun[]): void {
  for (const { plan, path, ending } of steps) {
    if (ending?.outcome !== 'skipped') continue;
    const message = `step ${quote(path)} never ran: its workflow ended before it could start`;
    const hint = 'if it is a check, use its result in the output; if it cleans up, move it under "finally"';
    session.warn({ code: 'never-ran', message, hint, range: plan.range }, plan);
  }
}
