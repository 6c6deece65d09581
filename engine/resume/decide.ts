// Decides which recorded results still hold. It rehearses the run, drops each result that the rehearsal contradicts,
// with all that rest on it, and rehearses again until none is dropped.
import { quote } from '../../util/wording.ts';
import type { StepPlan } from '../compile/plan.ts';
import type { StepRun } from '../run/step-run.ts';
import { debtKey } from '../undo-ledger.ts';
import type { Decision, Fate } from './decision.ts';
import { findRacers } from './races.ts';
import { Findings, Rehearsal, type Resumption } from './rehearsal.ts';
import { findPreparers, findRestarts, servicesFor } from './restarts.ts';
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
      const whyAfresh = resumption.past.has(step.id) ? resumption.whyAfresh : undefined;
      if (typeof script === 'string') this.#reasons.set(step, whyAfresh ?? script);
      else this.#scripts.set(step, script);
    }
    for (const [step, script] of this.#scripts)
      if (step.undoes && script.outcome === 'succeeded' && !script.whyIncomplete) this.#undos.set(step, script);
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
      const preparers = findPreparers([...running, ...restarted.keys()], this.#resumption.hasNewService ?? false);
      for (const [step, reason] of preparers)
        if (this.#scripts.get(step)?.hasStarted) this.#runAgain(step, reason, rehearsal);
      if (this.#scripts.size === kept) this.#dropRacers(running, restarted, rehearsal);
      if (this.#scripts.size === kept) return this.#settle(rehearsal, running, restarted, preparers);
    }
  }

  #drop(step: StepPlan, reason: string): boolean {
    const script = this.#scripts.get(step);
    if (script) this.#reasons.set(step, (step.resume === 'restart' ? undefined : script.whyIncomplete) ?? reason);
    return this.#scripts.delete(step);
  }

  #runAgain(step: StepPlan, reason: string, rehearsal: Rehearsal): void {
    if (this.#drop(step, reason)) this.#spread([step], rehearsal);
  }

  #running({ ruledOut }: Rehearsal): StepPlan[] {
    return [...this.#reasons.keys()].filter((step) => !ruledOut.has(step));
  }

  #dropChanged(rehearsal: Rehearsal): void {
    const causes = this.#running(rehearsal);
    // First, so that a step names the one that made it run and not just a value that changed as a result.
    this.#spread(causes, rehearsal);
    for (const [step, change] of rehearsal.changes) {
      this.#undos.delete(step);
      this.#runAgain(step, change, rehearsal);
    }
  }

  #spread(causes: StepPlan[], { ruledOut }: Rehearsal): void {
    const reached = causes.filter((step) => !ruledOut.has(step));
    for (const cause of reached) {
      for (const step of [...cause.overlaps, ...cause.followers]) {
        // A step that may be started anew is as good for its users' next run as for their last.
        if (step.resume === 'restart' && !step.after.has(cause)) continue;
        const relation = step.overlaps.has(cause) ? 'overlaps' : 'waits for';
        // One that is ruled out stays so, whatever else it waits for comes to.
        if (ruledOut.has(step)) continue;
        if (this.#drop(step, `it ${relation} ${quote(cause.id)}, which runs again`)) reached.push(step);
      }
    }
  }

  #dropUnfinished(rehearsal: Rehearsal): void {
    const main = rehearsal.main.filter(({ plan }) => this.#scripts.has(plan));
    const isIncomplete = (step: StepRun): boolean => this.#scripts.get(step.plan)?.whyIncomplete !== undefined;
    // The end of a service for `finally` is only played after the steps there.
    const hasPlayed = (step: StepRun): boolean =>
      rehearsal.hasPlayedSureStages(step) || (step.plan.servesFinally && step.hasStarted && !isIncomplete(step));
    const blocked = main.filter((step) => !hasPlayed(step) && !rehearsal.ruledOut.has(step.plan));
    const unfinished = main.filter((step) => isIncomplete(step) && !rehearsal.ruledOut.has(step.plan));
    // What the end of the run closed before, it closes again. But only if no work comes first.
    const isAllReplayed =
      this.#running(rehearsal).every(({ isFinal }) => isFinal) &&
      blocked.length === 0 &&
      unfinished.every(({ ending }) => ending);
    const mayRestart = ({ plan, hasStarted }: StepRun): boolean => plan.resume === 'restart' && hasStarted;
    const dropped = isAllReplayed ? [] : unfinished.filter((step) => !mayRestart(step));
    const nowRuledOut = main.filter((step) => !isIncomplete(step) && rehearsal.ruledOut.has(step.plan));
    // The steps that wait for these are blocked too, and should say why.
    for (const { plan } of dropped.length > 0 ? dropped : [...nowRuledOut, ...blocked])
      this.#runAgain(plan, 'what it waits for has changed', rehearsal);
  }

  /** The steps that keep their records and start again all the same, with the reasons. */
  #findRestarts(rehearsal: Rehearsal, running: readonly StepPlan[]): Map<StepPlan, string> {
    const scripts = this.#scripts;
    const unfinished = rehearsal.steps.filter(({ plan, ending }) => {
      const script = scripts.get(plan);
      return plan.resume === 'restart' && script?.hasStarted && script.whyIncomplete && (!ending || running.length > 0);
    });
    const restarted = new Map(unfinished.map(({ plan }) => [plan, scripts.get(plan)?.whyIncomplete ?? '']));
    findRestarts(running, restarted, (step) => scripts.get(step)?.hasStarted ?? false);
    return restarted;
  }

  /** An ordinary service may start again for a restarted step only if no reused result is tied to its last run. */
  #dropShared(restarted: ReadonlyMap<StepPlan, string>, rehearsal: Rehearsal): void {
    const isReused = (step: StepPlan): boolean => !step.isFinal && this.#scripts.has(step) && !restarted.has(step);
    for (const [step, reason] of restarted) {
      if (step.resume !== 'restart' && [...step.overlaps, ...step.followers].some(isReused))
        this.#runAgain(step, reason, rehearsal);
    }
  }

  #dropRacers(running: readonly StepPlan[], restarted: ReadonlyMap<StepPlan, string>, rehearsal: Rehearsal): void {
    if (running.length === 0) return;
    const { request, past } = this.#resumption;
    const reused = [...this.#scripts].filter(
      ([step, { whyIncomplete, hasStarted }]) => hasStarted && !whyIncomplete && !step.isFinal && !restarted.has(step),
    );
    if (reused.length === 0) return;
    const hasEndedBefore = ({ id }: StepPlan): boolean => {
      const { cause, outcome } = past.get(id)?.ended ?? {};
      return cause === 'timed-out' || (cause === 'finished' && outcome !== 'disabled');
    };
    for (const [step, other] of findRacers(request.plan, running, new Map(reused), hasEndedBefore))
      this.#runAgain(step, `it races with ${quote(other.id)}, which runs again`, rehearsal);
  }

  async #settle(
    rehearsal: Rehearsal,
    running: readonly StepPlan[],
    restarted: Map<StepPlan, string>,
    preparers: ReadonlyMap<StepPlan, string>,
  ): Promise<Decision> {
    this.#dropCleanup(rehearsal, [...running, ...restarted.keys()]);
    const done = this.#undosToReplay(restarted);
    const final = this.#running(rehearsal).filter((step) => step.isFinal && !done.has(step));
    for (const [service, reason] of servicesFor(final))
      if (this.#scripts.get(service)?.hasStarted && !restarted.has(service)) restarted.set(service, reason);

    const fateOf = (step: StepPlan): Fate => {
      const script = this.#scripts.get(step) ?? done.get(step);
      const reason = script ? restarted.get(step) : this.#reasons.get(step);
      if (!script)
        return reason === undefined || rehearsal.ruledOut.has(step)
          ? { kind: 'idle' }
          : { kind: 'run', reason, startsOver: preparers.has(step) };
      const { fingerprint } = script;
      if (reason !== undefined) return { kind: 'restart', reason, fingerprint };
      // A step that never started has no work to reuse.
      if (script.outcome === 'skipped') return { kind: 'idle', fingerprint };
      return { kind: 'reuse', script, loop: done.has(step) ? undefined : this.#findings.loops.get(step) };
    };
    const fates = new Map(this.#steps.map((step) => [step, fateOf(step)]));
    const hasWork = [...fates.values()].some(({ kind }) => kind === 'run' || kind === 'restart');
    return { fates, outcome: hasWork ? undefined : await rehearsal.outcome() };
  }

  /**
   * An undo is not done twice for the same work. Its success is replayed rather than skipped, since a skip would also
   * skip the steps that follow it, such as a check that failed.
   */
  #undosToReplay(restarted: ReadonlyMap<StepPlan, string>): Map<StepPlan, Script> {
    const isDone = ([step]: [StepPlan, Script]): boolean => {
      const { undoes } = step;
      if (!undoes || this.#scripts.has(step)) return false;
      const mayRunAgain = !this.#scripts.get(undoes)?.hasStarted || restarted.has(undoes) || undoes.servesFinally;
      return !mayRunAgain && !this.#isOwed(step);
    };
    return new Map([...this.#undos].filter(isDone));
  }

  #isOwed({ id, undoes }: StepPlan): boolean {
    const { request, session } = this.#resumption;
    return undoes !== undefined && session.undos.has(debtKey(request.parent?.keyPrefix ?? '', undoes.id, id));
  }

  /** The steps under `finally` are reused only together, and only if nothing has happened since they ran. */
  #dropCleanup(rehearsal: Rehearsal, running: readonly StepPlan[]): void {
    const { past } = this.#resumption;
    const final = rehearsal.cleanup;
    if (final.length === 0) return;
    const lastWork = Math.max(0, ...rehearsal.main.map(({ id }) => past.get(id)?.beganAt ?? 0));
    for (const step of final) {
      const { plan, id } = step;
      const script = this.#scripts.get(plan);
      if (!script || running.length > 0 || (script.outcome === 'skipped' && rehearsal.ruledOut.has(plan))) continue;
      if (script.whyIncomplete || !step.ending) this.#drop(plan, 'what it waits for has changed');
      else if (script.hasStarted && (plan.undoes ? this.#isOwed(plan) : (past.get(id)?.succeededAt ?? 0) < lastWork))
        this.#drop(plan, 'steps have run since it last did');
    }
    const [cause] = [...running, ...this.#running(rehearsal)];
    if (!cause) return;
    for (const { plan } of final) {
      this.#drop(plan, `it cleans up ${cause.isFinal ? 'beside' : 'after'} ${quote(cause.id)}, which runs again`);
      rehearsal.ruledOut.delete(plan);
    }
  }
}
