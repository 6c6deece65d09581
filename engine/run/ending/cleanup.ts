// The steps under `finally`: whether each runs, how long it may take, what counts as its failure, and which undos are owed.
import { formatDuration } from '../../../schema/units.ts';
import type { Problem } from '../../../source/diagnostics/problems.ts';
import { after } from '../../../util/timers.ts';
import { quote } from '../../../util/wording.ts';
import type { StagePlan, StepPlan } from '../../compile/plan.ts';
import { describeServiceLoss, statusOf, type StopReason } from '../../step-ending.ts';
import type { Driver } from '../driver.ts';
import { serviceLoss } from '../services.ts';
import { blameStep, describeNeeds, explainStep } from './explain.ts';
import { debtKey } from '../../undo-ledger.ts';
import { rootCauses, stepAt, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

export class Cleanup {
  readonly failures: Problem[] = [];
  readonly #run: RunView;
  readonly #driver: Driver;
  /** The steps that went on though a service of theirs had failed. */
  readonly #lostService = new Set<StepRun>();
  /** The steps that were stopped on purpose, or whose failure has been told. */
  readonly #accountedFor = new Set<StepRun>();
  readonly #timers = new Map<StepRun, () => void>();

  constructor(run: RunView, driver: Driver) {
    this.#run = run;
    this.#driver = driver;
  }

  #debtKey({ id, undoes }: StepPlan): string {
    return debtKey(this.#run.keyPrefix, undoes?.id ?? '', id);
  }

  /** Is told that a step has been given the fields to start with. */
  onBegun(step: StepRun): void {
    for (const undo of step.plan.undoneBy) {
      const work = this.#driver.digestOfWork(step);
      step.session.undos.owe({ key: this.#debtKey(undo), work, step: step.path, undo: undo.id });
    }
  }

  /** Is called before a step under `finally` is driven. */
  admit(step: StepRun): void {
    const { plan, session } = step;
    const { undoes, services } = plan;
    const { steps } = this.#run;
    if (undoes && !session.undos.has(this.#debtKey(plan)) && !this.#driver.admits?.(plan)) return this.#skip(step);
    const gone = services.map(({ index }) => steps[index]).find((service) => service?.ending);
    if (gone) this.fail(step, `could not run, since its service ${quote(gone.id)} ${whyGone(gone)}`);
  }

  onStarted(step: StepRun): void {
    const limit = step.plan.timeLimitMs;
    if (limit === undefined || step.reusedFrom !== undefined) return;
    this.#timers.set(
      step,
      after(limit, () => this.fail(step, `timed out after ${formatDuration(limit)}`, { cause: 'timed-out' })),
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

  fail(step: StepRun, story: string | readonly Problem[], stop: StopReason = { cause: 'closed' }): void {
    if (this.#accountedFor.has(step)) return;
    this.#accountedFor.add(step);
    if (!step.plan.allowsFailure) this.failures.push(...(typeof story === 'string' ? [blameStep(step, story)] : story));
    step.stop(stop);
  }

  onEnded(step: StepRun): void {
    this.#timers.get(step)?.();
    const { plan, ending, stopReason } = step;
    if (plan.undoes) this.#settleDebt(step, plan.undoes);
    if (ending?.outcome === 'failed') this.fail(step, explainStep(step));
    else if (plan.undoes && stopReason?.cause === 'stop_if')
      this.fail(step, `could not undo ${quote(plan.undoes.id)}, since its stop_if came before it could start`);
    else if (stopReason?.cause === 'service-failed')
      this.fail(step, `could not run, since ${describeServiceLoss(stopReason)}`);
  }

  #settleDebt({ plan, ending, reusedFrom, session }: StepRun, undone: StepPlan): void {
    const status = ending && reusedFrom === undefined && statusOf(ending);
    const work = this.#run.steps[undone.index] as StepRun;
    if (status === 'succeeded') session.undos.pay(this.#debtKey(plan), this.#driver.digestOfWork(work));
    else if (ending?.outcome === 'disabled' && work.begunAt !== undefined)
      session.undos.waive(this.#debtKey(plan), this.#driver.digestOfWork(work));
  }

  hasLostService(step: StepRun): boolean {
    return this.#lostService.has(step);
  }

  /** Clean-up that has begun outlasts a service that fails, but can no longer be trusted to have worked. */
  onServiceEnded(service: StepRun): void {
    if (service.stopReason) return;
    const working = this.#run.cleanup.filter(
      (user) => user.isCleaningUp && user.plan.services.includes(service.plan) && serviceLoss(service, user.plan),
    );
    for (const user of working) this.#lostService.add(user);
    if (working.length === 0) return;
    const hasFailed = service.ending?.outcome === 'failed';
    this.fail(service, hasFailed ? explainStep(service) : 'exited while a clean-up step still needed it');
  }
}

function whyGone({ hasStarted, ending }: StepRun): string {
  if (!hasStarted) return 'never started';
  return ending?.outcome === 'failed' ? 'failed' : 'had ended';
}
