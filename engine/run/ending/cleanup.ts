// The steps under `finally`: whether each runs, how long it may take, and what counts as its failure.
import { formatDuration } from '../../../schema/units.ts';
import type { Problem } from '../../../source/diagnostics/problems.ts';
import { after } from '../../../util/timers.ts';
import { quote } from '../../../util/wording.ts';
import type { StagePlan, StepPlan } from '../../compile/plan.ts';
import { describeNeeds, explainStep } from './explain.ts';
import { rootCauses, stepAt, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

export class Cleanup {
  readonly failures: Problem[] = [];
  readonly #run: RunView;
  /** The steps that were stopped on purpose, or whose failure has been told. */
  readonly #accountedFor = new Set<StepRun>();
  readonly #timers = new Map<StepRun, () => void>();

  constructor(run: RunView) {
    this.#run = run;
  }

  /** Is called before the step is driven. `isLeftOver` tells if an earlier run left work for it to undo. */
  admit(step: StepRun, isLeftOver: (undo: StepPlan) => boolean): void {
    const { undoes, services } = step.plan;
    const { steps } = this.#run;
    if (undoes && steps[undoes.index]?.begunAt === undefined && !isLeftOver(step.plan)) return this.#skip(step);
    const gone = services.map(({ index }) => steps[index]).find((service) => service?.ending);
    if (gone) this.fail(step, `could not run, since its service ${quote(gone.id)} ${whyGone(gone)}`);
  }

  onStarted(step: StepRun): void {
    const limit = step.plan.timeLimitMs;
    if (limit === undefined || step.reusedFrom !== undefined) return;
    this.#timers.set(
      step,
      after(limit, () => this.fail(step, `timed out after ${formatDuration(limit)}`)),
    );
  }

  /** Unmet `needs` only skip a step. A value that never came fails it, since it was meant to run. */
  onStuck(step: StepRun, { node }: StagePlan): void {
    if (step.plan.needs.some((need) => this.#run.scope.state.isUnresolvable(need))) return this.#skip(step);
    const service = rootCauses(this.#run, node)
      .map((cause) => stepAt(this.#run, cause))
      .find((cause) => cause && step.plan.services.includes(cause.plan));
    if (service) this.fail(step, `could not run, since its service ${quote(service.id)} ${whyGone(service)}`);
    else this.fail(step, `could not run, since it needs ${describeNeeds(this.#run, node)}, which never came`);
  }

  #skip(step: StepRun): void {
    this.#accountedFor.add(step);
    step.stop({ cause: 'unused' });
  }

  fail(step: StepRun, story: string | readonly Problem[]): void {
    if (this.#accountedFor.has(step)) return;
    this.#accountedFor.add(step);
    const { path, plan } = step;
    const told = (words: string): Problem => ({
      severity: 'error',
      code: 'step-failed',
      message: `step ${quote(path)} ${words}`,
      range: plan.range,
    });
    this.failures.push(...(typeof story === 'string' ? [told(story)] : story));
    step.stop({ cause: 'closed' });
  }

  onEnded(step: StepRun): void {
    this.#timers.get(step)?.();
    const { ending, stopReason } = step;
    if (ending?.outcome === 'failed') this.fail(step, explainStep(step));
    else if (stopReason?.cause === 'service-failed')
      this.fail(step, `could not run, since its service ${quote(stopReason.service)} failed`);
  }
}

function whyGone({ hasStarted, ending }: StepRun): string {
  if (!hasStarted) return 'never started';
  return ending?.outcome === 'failed' ? 'failed' : 'had ended';
}
