// The steps under `finally`: whether each runs, how long it may take, and what counts as its failure.
import { formatDuration } from '../../../schema/units.ts';
import type { Problem } from '../../../source/diagnostics/problems.ts';
import { after } from '../../../util/timers.ts';
import { quote } from '../../../util/wording.ts';
import type { Plan, StagePlan, StepPlan } from '../../compile/plan.ts';
import { blameStep, describeNeeds, explainStep } from './explain.ts';
import { rootCauses, stepAt, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

/** Whether the workflow, or one that its steps run, has a `finally`. */
export function hasCleanup({ steps }: Plan): boolean {
  return steps.some(({ isFinal, definition: { loop } }) => isFinal || (loop !== undefined && hasCleanup(loop.plan)));
}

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

  /** A value that never came fails a step, since it was meant to run. Unmet `needs` skip it, unless it has work to undo. */
  onStuck(step: StepRun, { node }: StagePlan): void {
    // What is replayed has been done.
    if (step.reusedFrom !== undefined && step.plan.undoes) return this.#skip(step);
    const { needs, undoes } = step.plan;
    const unmet = needs.find((need) => this.#run.scope.state.isUnresolvable(need));
    if (unmet !== undefined) {
      if (!undoes) return this.#skip(step);
      const hint = 'to wait for a step however it ends, write wait_for: !wait-optional $.steps.STEP.outputs';
      const story = `could not undo ${quote(undoes.id)}, since it needs ${describeNeeds(this.#run, unmet)}, which never came`;
      return this.fail(step, [{ ...blameStep(step, story), hint }]);
    }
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
    this.failures.push(...(typeof story === 'string' ? [blameStep(step, story)] : story));
    step.stop({ cause: 'closed' });
  }

  onEnded(step: StepRun): void {
    this.#timers.get(step)?.();
    const { plan, ending, stopReason } = step;
    if (ending?.outcome === 'failed') this.fail(step, explainStep(step));
    else if (plan.undoes && stopReason?.cause === 'stop_if')
      this.fail(step, `could not undo ${quote(plan.undoes.id)}, since its stop_if came before it could start`);
    else if (stopReason?.cause === 'service-failed')
      this.fail(step, `could not run, since its service ${quote(stopReason.service)} failed`);
  }

  /** Clean-up that has begun outlasts a service that fails, but can no longer be trusted to have worked. */
  onServiceEnded(service: StepRun): void {
    const { plan, ending, stopReason } = service;
    if (ending?.outcome !== 'failed' || stopReason) return;
    const working = plan.users.flatMap(({ index }) => this.#run.steps[index] ?? []).filter((user) => user.isCleaningUp);
    for (const user of working) user.hasLostService = true;
    if (working.length > 0) this.fail(service, explainStep(service));
  }
}

function whyGone({ hasStarted, ending }: StepRun): string {
  if (!hasStarted) return 'never started';
  return ending?.outcome === 'failed' ? 'failed' : 'had ended';
}
