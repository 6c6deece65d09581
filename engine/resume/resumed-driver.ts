// Drives a run that resumes another: it replays the steps that are reused, and has the rest do their work.
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Schedule } from '../loop.ts';
import type { Outcome } from '../outcome.ts';
import type { Driver, ItemDriver, KeyedRequest } from '../run/driver.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { WorkflowRun } from '../run/workflow-run.ts';
import { decide } from './decide.ts';
import type { Decision, Fate } from './decision.ts';
import { FreshDriver } from './fresh-driver.ts';
import type { PastStep } from './past.ts';
import { Player } from './player.ts';
import type { Resumption } from './rehearsal.ts';
import { replayItems } from './replay-items.ts';
import { usedServices } from './restarts.ts';
import { wereMeasuredTogether } from './together.ts';

/** `decision` is given if it has been made already. */
export async function resume(resumption: Resumption, decision?: Decision): Promise<Outcome> {
  const driver = new ResumedDriver(decision ?? (await decide(resumption)), resumption);
  return new WorkflowRun(resumption.request, driver).execute();
}

class ResumedDriver extends FreshDriver {
  readonly #fates: Decision['fates'];
  readonly #resumption: Resumption;
  readonly #ends = new Map<StepRun, () => void>();
  #player!: Player;
  /** Work starts once all has been replayed that can be, so that nothing is launched for a branch that is not taken. */
  #playerIdle!: Promise<void>;

  constructor({ fates }: Decision, resumption: Resumption) {
    super(resumption.lineage);
    this.#resumption = resumption;
    this.#fates = fates;
  }

  #fateOf(step: StepPlan): Fate {
    return this.#fates.get(step) as Fate;
  }

  override attach(run: RunView): void {
    super.attach(run);
    this.#playerIdle = new Promise((onIdle) => {
      this.#player = new Player(run, {
        beforeEnd: (step) => this.#takeOver(step),
        afterSureStages: (step, _, playRest) => step.onStop(playRest),
        // A service that it needs has failed to start again, or the run is being closed.
        onBlocked: (step, stage) => {
          if (!step.stopReason) step.stick(stage);
          step.onStop(() => this.#player.close(step));
        },
        onIdle,
        onError: (error) => this.#giveUp(error),
      });
    });
    this.#player.resume();
    for (const { plan, path } of run.steps) {
      const fate = this.#fateOf(plan);
      if (fate.kind === 'reuse') run.session.emit({ type: 'step-resumed', step: path, reused: true });
      else if (fate.kind !== 'idle')
        run.session.emit({ type: 'step-resumed', step: path, reused: false, reason: fate.reason });
    }
  }

  #giveUp(error: unknown): void {
    this.run.session.fail(error);
    for (const step of this.#ends.keys()) {
      step.stop({ cause: 'closed' });
      step.abandon();
    }
  }

  protected override earlier(step: StepRun): Fingerprint | undefined {
    const fate = this.#fateOf(step.plan);
    if (fate.kind === 'reuse') return fate.script.fingerprint;
    // A step that was not expected to start, and did, is new work.
    return fate.kind === 'restart' || (fate.kind === 'idle' && !step.hasStarted) ? fate.fingerprint : undefined;
  }

  override async drive(step: StepRun): Promise<void> {
    const fate = this.#fateOf(step.plan);
    if (fate.kind !== 'reuse') return this.#playerIdle.then(() => step.run());
    await new Promise<void>((resolve) => {
      this.#ends.set(step, resolve);
      this.#player.play(step, fate.script);
    });
  }

  /** Gives the new run what a reused step left: its items, or its artifacts. */
  async #takeOver(step: StepRun): Promise<boolean> {
    const { script, loop } = this.#fateOf(step.plan) as Extract<Fate, { kind: 'reuse' }>;
    if (script.outcome !== 'succeeded') return true;
    if (loop) await replayItems(step, loop.fields, new AbortController().signal);
    for (const path of script.artifacts) step.addArtifact(path, script.fingerprint.artifacts?.[path]);
    if (script.artifacts.length > 0) await step.plan.definition.adopt?.(step, script.artifacts);
    return true;
  }

  override onEnded(step: StepRun): ReturnType<Driver['onEnded']> {
    this.#ends.get(step)?.();
    return super.onEnded(step);
  }

  override items(loop: StepRun, schedule: Schedule): ItemDriver {
    const { plan, id, session } = loop;
    const around = this.#resumption;
    const fate = this.#fateOf(plan);
    const decisions = fate.kind === 'reuse' ? fate.loop?.decisions : undefined;
    const lineage = this.fingerprints.lineageOf(loop, schedule);
    // A loop that has to run is resumed item by item, unless its work counts only as a whole, as that of a clean-up does.
    const isWhole =
      plan.isFinal || plan.resume === 'restart' || plan.resume === 'never' || (fate.kind === 'run' && fate.startsOver);
    const mayReuse = around.mayReuse && (decisions !== undefined || !isWhole);
    const hasNewService =
      around.hasNewService || usedServices(plan).some((each) => this.#fateOf(each).kind !== 'reuse');
    const items = around.past.get(id)?.items;
    const resumptionOf = ({ key = '', request }: KeyedRequest, whyAfresh?: string): Resumption => {
      const past = items?.get(key) ?? new Map<string, PastStep>();
      return {
        request,
        past,
        mayReuse: mayReuse && whyAfresh === undefined,
        whyAfresh,
        lineage,
        hasNewService,
        session,
      };
    };
    const decided = new Map<string | undefined, Decision>(decisions);
    return {
      keyOf: this.newKeys(),
      isReplay: decisions !== undefined,
      mayReuseTogether: (together) =>
        wereMeasuredTogether(together, async (item) => {
          const decision = decided.get(item.key) ?? (await decide(resumptionOf(item)));
          decided.set(item.key, decision);
          return decision;
        }),
      run: (key, request, whyAfresh) =>
        resume(resumptionOf({ key, request }, whyAfresh), whyAfresh === undefined ? decided.get(key) : undefined),
    };
  }

  admits(undo: StepPlan): boolean {
    const { past } = this.#resumption;
    const work = this.#fateOf(undo.undoes ?? undo);
    // Skipping an undo that cannot be replayed would skip the steps that follow it too, so it is done again.
    const isAwaited = undo.followers.size > 0 && work.kind === 'reuse' && work.script.hasStarted;
    const isNew = !past.has(undo.id) && (past.get(undo.undoes?.id ?? '')?.beganAt ?? 0) > 0;
    return this.#fateOf(undo).kind === 'reuse' || isAwaited || isNew;
  }
}
