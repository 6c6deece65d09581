// Decides which recorded results still hold. It rehearses the run, drops each result that the rehearsal contradicts,
// with all that rest on it, and rehearses again until none is dropped.
import { quote } from '../../util/wording.ts';
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { StepRun } from '../run/step-run.ts';
import type { Decision, Reuse } from './decision.ts';
import { allFields } from './find-change.ts';
import { isLeftOver } from './left-overs.ts';
import { Findings, Rehearsal, type Resumption } from './rehearsal.ts';
import { fieldsByStage } from './replay-loop.ts';
import { findRestarts, servicesFor } from './restarts.ts';
import { scriptsOf, type Script } from './script.ts';

export function decide(resumption: Resumption): Promise<Decision> {
  return new Decider(resumption).decide();
}

class Decider {
  readonly #resumption: Resumption;
  readonly #steps: readonly StepPlan[];
  /** The undos that have succeeded, unless a rehearsal has found them changed. */
  readonly #undos = new Map<StepPlan, Script>();
  /** Each step is in one of these two. */
  readonly #scripts = new Map<StepPlan, Script>();
  readonly #reasons = new Map<StepPlan, string>();
  readonly #findings = new Findings();

  constructor(resumption: Resumption) {
    this.#resumption = resumption;
    this.#steps = resumption.request.plan.steps;
    for (const [step, script] of scriptsOf(this.#steps, resumption.mayReuse ? resumption.past : new Map())) {
      if (typeof script === 'string') this.#reasons.set(step, script);
      else this.#scripts.set(step, script);
    }
    for (const [step, script] of this.#scripts)
      if (step.undoes && script.outcome === 'succeeded' && !script.shortfall) this.#undos.set(step, script);
  }

  async decide(): Promise<Decision> {
    for (;;) {
      const rehearsal = new Rehearsal(this.#resumption, new Map(this.#scripts), this.#findings, decide);
      await rehearsal.perform();
      const kept = this.#scripts.size;
      this.#dropChanged(rehearsal);
      // A step may have got no further only because of one that has just been dropped, and is now known not to start.
      if (this.#scripts.size === kept) this.#dropUnfinished(rehearsal);
      if (this.#scripts.size < kept) continue;
      const running = this.#running(rehearsal).filter(({ isFinal }) => !isFinal);
      const restarted = this.#findRestarts(rehearsal, running);
      this.#dropShared(restarted, rehearsal);
      if (this.#scripts.size === kept) return this.#settle(rehearsal, running, restarted);
    }
  }

  #drop(step: StepPlan, reason: string): boolean {
    const script = this.#scripts.get(step);
    if (script) this.#reasons.set(step, (step.resume === 'restart' ? undefined : script.shortfall) ?? reason);
    return this.#scripts.delete(step);
  }

  #running({ untaken }: Rehearsal): StepPlan[] {
    return [...this.#reasons.keys()].filter((step) => !untaken.has(step));
  }

  #dropChanged(rehearsal: Rehearsal): void {
    const causes = this.#running(rehearsal);
    // First, so that a step names the one that made it run and not just a value that changed as a result.
    this.#spread(causes, rehearsal);
    for (const [step, change] of rehearsal.changes) {
      this.#undos.delete(step);
      if (this.#drop(step, change)) this.#spread([step], rehearsal);
    }
  }

  #spread(causes: StepPlan[], { untaken }: Rehearsal): void {
    const reached = causes.filter((step) => !untaken.has(step));
    for (const cause of reached) {
      for (const step of [...cause.overlaps, ...cause.followers]) {
        // A step that may be started anew is as good for its users' next run as for their last.
        if (step.resume === 'restart' && !step.after.has(cause)) continue;
        const relation = step.overlaps.has(cause) ? 'overlaps' : 'waits for';
        // One that is ruled out stays so, whatever else it waits for comes to.
        if (untaken.has(step)) continue;
        if (this.#drop(step, `it ${relation} ${quote(cause.id)}, which runs again`)) reached.push(step);
      }
    }
  }

  #dropUnfinished(rehearsal: Rehearsal): void {
    const main = rehearsal.steps.filter(({ plan }) => !plan.isFinal && this.#scripts.has(plan));
    const isShort = (step: StepRun): boolean => this.#scripts.get(step.plan)?.shortfall !== undefined;
    // The end of a service for `finally` is only played after the steps there.
    const hasPlayed = (step: StepRun): boolean =>
      rehearsal.hasOpened(step) || (step.plan.servesFinally && step.hasStarted && !isShort(step));
    const stranded = main.filter((step) => !hasPlayed(step) && !rehearsal.untaken.has(step.plan));
    const unfinished = main.filter((step) => isShort(step) && !rehearsal.untaken.has(step.plan));
    // What the end of the run closed before, it closes again. But only if no work comes first.
    const isAllReplayed =
      this.#running(rehearsal).every(({ isFinal }) => isFinal) &&
      stranded.length === 0 &&
      unfinished.every(({ ending }) => ending);
    const mayRestart = ({ plan, hasStarted }: StepRun): boolean => plan.resume === 'restart' && hasStarted;
    const dropped = isAllReplayed ? [] : unfinished.filter((step) => !mayRestart(step));
    const ruledOut = main.filter((step) => !isShort(step) && rehearsal.untaken.has(step.plan));
    // The steps that wait for these are stranded too, and should say why.
    for (const { plan } of dropped.length > 0 ? dropped : [...ruledOut, ...stranded]) {
      if (this.#drop(plan, 'what it waits for has changed')) this.#spread([plan], rehearsal);
    }
  }

  /** The steps that keep their records and start again all the same, with the reasons. */
  #findRestarts(rehearsal: Rehearsal, running: readonly StepPlan[]): Map<StepPlan, string> {
    const scripts = this.#scripts;
    const unfinished = rehearsal.steps.filter(({ plan, ending }) => {
      const script = scripts.get(plan);
      return plan.resume === 'restart' && script?.hasStarted && script.shortfall && (!ending || running.length > 0);
    });
    const restarted = new Map(unfinished.map(({ plan }) => [plan, scripts.get(plan)?.shortfall ?? '']));
    findRestarts(running, restarted, (step) => scripts.get(step)?.hasStarted ?? false);
    return restarted;
  }

  /** An ordinary service may start again for a restarted step only if no reused result is tied to its last run. */
  #dropShared(restarted: ReadonlyMap<StepPlan, string>, rehearsal: Rehearsal): void {
    const isReused = (step: StepPlan): boolean => !step.isFinal && this.#scripts.has(step) && !restarted.has(step);
    for (const [step, reason] of restarted) {
      if (step.resume !== 'restart' && [...step.overlaps, ...step.followers].some(isReused) && this.#drop(step, reason))
        this.#spread([step], rehearsal);
    }
  }

  async #settle(
    rehearsal: Rehearsal,
    running: readonly StepPlan[],
    restarted: Map<StepPlan, string>,
  ): Promise<Decision> {
    const scripts = this.#scripts;
    this.#dropCleanup(rehearsal, [...running, ...restarted.keys()]);
    const reused = this.#keepUndos(restarted);
    const final = this.#running(rehearsal).filter(({ isFinal }) => isFinal);
    for (const [service, reason] of servicesFor(final))
      if (scripts.get(service)?.hasStarted && !restarted.has(service)) restarted.set(service, reason);

    const continued = new Map<StepPlan, Fingerprint>();
    for (const step of rehearsal.steps) {
      const { plan } = step;
      const script = scripts.get(plan);
      if (!script) continue;
      // A step that never started has no work to reuse. Its provider will find again that it cannot start.
      if (restarted.has(plan) || script.outcome === 'skipped') continued.set(plan, script.fingerprint);
      else {
        const items = this.#findings.items.get(plan)?.decisions ?? [];
        reused.set(plan, { script, checked: { fields: fieldsByStage(step), allFields: allFields(step), items } });
      }
    }
    const reasons = new Map([...[...this.#reasons].filter(([step]) => !rehearsal.untaken.has(step)), ...restarted]);
    const outcome = reasons.size === 0 ? await rehearsal.outcome() : undefined;
    return { reused, reasons, continued, restarted: new Set(restarted.keys()), outcome };
  }

  /**
   * An undo is not done twice for the same work. Its success is replayed rather than skipped, since a skip would also
   * skip the steps that follow it, such as a check that failed.
   */
  #keepUndos(restarted: ReadonlyMap<StepPlan, string>): Map<StepPlan, Reuse> {
    const kept = new Map<StepPlan, Reuse>();
    for (const [step, script] of this.#undos) {
      const { undoes } = step;
      if (!undoes || this.#scripts.has(step)) continue;
      const mayRunAgain = !this.#scripts.get(undoes)?.hasStarted || restarted.has(undoes) || undoes.servesFinally;
      if (mayRunAgain || isLeftOver(step, this.#resumption.past)) continue;
      kept.set(step, { script });
      this.#reasons.delete(step);
    }
    return kept;
  }

  /** The steps under `finally` are reused only together, and only if nothing has happened since they ran. */
  #dropCleanup(rehearsal: Rehearsal, running: readonly StepPlan[]): void {
    const { past } = this.#resumption;
    const final = rehearsal.steps.filter(({ plan }) => plan.isFinal);
    const beganAt = ({ id, isFinal }: StepPlan): number => (isFinal ? 0 : (past.get(id)?.beganAt ?? 0));
    const lastWork = Math.max(0, ...this.#steps.map(beganAt));
    for (const step of final) {
      const { plan, id } = step;
      const script = this.#scripts.get(plan);
      if (!script || running.length > 0 || (script.outcome === 'skipped' && rehearsal.untaken.has(plan))) continue;
      if (script.shortfall || !step.ending) this.#drop(plan, 'what it waits for has changed');
      else if (script.hasStarted && (past.get(id)?.succeededAt ?? 0) < (plan.undoes ? beganAt(plan.undoes) : lastWork))
        this.#drop(plan, 'steps have run since it last did');
    }
    const [cause] = [...running, ...this.#running(rehearsal)];
    if (!cause) return;
    for (const { plan } of final) {
      this.#drop(plan, `it cleans up ${cause.isFinal ? 'beside' : 'after'} ${quote(cause.id)}, which runs again`);
      rehearsal.untaken.delete(plan);
    }
  }
}
