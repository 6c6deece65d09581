// Drives a run that resumes another: it replays the steps that are reused, and has the rest do their work.
import type { Value } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import type { StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Driver, Items } from '../run/driver.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { WorkflowRun } from '../run/workflow-run.ts';
import type { Outcome } from '../step-context.ts';
import { decide } from './decide.ts';
import type { Decision, Reuse } from './decision.ts';
import { FreshDriver } from './fresh-driver.ts';
import { HeldEnds } from './held-ends.ts';
import { isLeftOver, LeftOvers, warnOfOwedUndos } from './left-overs.ts';
import type { PastStep } from './past.ts';
import { Player } from './player.ts';
import type { Resumption } from './rehearsal.ts';
import { runItemsOnly } from './replay-loop.ts';

/** `decision` is given if it has been made already. */
export async function resume(resumption: Resumption, decision?: Decision): Promise<Outcome> {
  const driver = new ResumedDriver(decision ?? (await decide(resumption)), resumption);
  return new WorkflowRun(resumption.request, driver).execute();
}

class ResumedDriver extends FreshDriver {
  readonly #decision: Decision;
  readonly #resumption: Resumption;
  readonly #ends = new Map<StepRun, () => void>();
  #player!: Player;
  #heldEnds: HeldEnds | undefined;
  /** Work starts once all has been replayed that can be, so that nothing is launched for a branch that is not taken. */
  #firstLull!: Promise<void>;

  constructor(decision: Decision, resumption: Resumption) {
    super(resumption.lineage);
    this.#resumption = resumption;
    this.#decision = decision;
  }

  override attach(run: RunView): void {
    super.attach(run);
    LeftOvers.of(run.session).markReached(this.#resumption.past);
    const { reasons, reused } = this.#decision;
    if (run.plan.hasRaces && reasons.size > 0 && reused.size > 0)
      this.#heldEnds = new HeldEnds(run, this.#decision, () => this.#player.resume());
    this.#firstLull = new Promise((onIdle) => {
      this.#player = new Player(run, {
        beforeEnd: (step) => this.#takeOver(step),
        holds: (step, script) => this.#heldEnds?.holds(step, script) ?? false,
        afterOpening: (step, _, playRest) => step.onStop(playRest),
        // A service that it needs has failed to start again, or the run is being closed.
        onStranded: (step, stage) => {
          if (!step.stopReason) step.stick(stage);
          step.onStop(() => this.#player.close(step));
        },
        onIdle,
        onError: (error) => this.#giveUp(error),
      });
    });
    this.#player.resume();
    for (const step of run.steps) this.#announce(step);
    warnOfOwedUndos(run, this.#resumption.past, this.#decision);
  }

  #announce(step: StepRun): void {
    const { plan, path, session } = step;
    const { reused, reasons, restarted } = this.#decision;
    const reason = reasons.get(plan);
    if (reason !== undefined || reused.has(plan))
      session.emit({ type: 'step-resumed', step: path, reused: reason === undefined, reason });
    const service = plan.services.find((each) => restarted.has(each));
    const isFollowed = [...plan.followers].some(({ isFinal }) => !isFinal);
    if (!service || !reused.has(plan) || plan.resume === 'restart' || !isFollowed) return;
    const message = `step ${quote(path)} is reused, but its service ${quote(service.id)} starts anew, without whatever that step prepared in it`;
    const hint = 'if it prepares the service, give it "resume: restart" too';
    session.warn({ code: 'unchecked', message, hint, range: plan.range }, plan);
  }

  #giveUp(error: unknown): void {
    this.run.session.fail(error);
    for (const step of this.#ends.keys()) {
      step.stop({ cause: 'closed' });
      step.abandon();
    }
  }

  protected override earlier(step: StepRun): Fingerprint | undefined {
    const { reused, continued, restarted } = this.#decision;
    // One that was not expected to start, and did, is new work.
    const isContinued = restarted.has(step.plan) || !step.hasStarted;
    return reused.get(step.plan)?.script.fingerprint ?? (isContinued ? continued.get(step.plan) : undefined);
  }

  override async drive(step: StepRun): Promise<void> {
    const reuse = this.#decision.reused.get(step.plan);
    if (!reuse) return this.#firstLull.then(() => step.run());
    await new Promise<void>((resolve) => {
      this.#ends.set(step, resolve);
      this.#player.play(step, reuse.script);
    });
  }

  /** Gives the new run what a reused step left: its items, or its artifacts. */
  async #takeOver(step: StepRun): Promise<boolean> {
    const { script, checked } = this.#decision.reused.get(step.plan) as Reuse;
    const { definition } = step.plan;
    if (script.outcome !== 'succeeded' || !checked) return true;
    if (definition.loop) await runItemsOnly(step, checked.fields, new AbortController().signal);
    for (const path of script.artifacts) step.addArtifact(path, script.fingerprint.artifacts?.[path]);
    if (script.artifacts.length > 0) await definition.adopt?.(step, script.artifacts);
    definition.onReuse?.(step, checked.allFields);
    return true;
  }

  override onStarted(step: StepRun): void {
    super.onStarted(step);
    this.#heldEnds?.onStarted(step);
    this.#player.resume();
  }

  override onEnded(step: StepRun): ReturnType<Driver['onEnded']> {
    this.#ends.get(step)?.();
    this.#player.resume();
    return super.onEnded(step);
  }

  override items(loop: StepRun, inputs: readonly Value[]): Items {
    const { plan, id, session } = loop;
    const [keys, lineage] = [this.keysOf(inputs), this.fingerprints.lineageOf(loop)];
    const decisions = this.#decision.reused.get(plan)?.checked?.items;
    const items = this.#resumption.past.get(id)?.items;
    // A loop that has to run is resumed item by item, unless its work counts only as a whole, as that of a clean-up does.
    const mayReuse =
      this.#resumption.mayReuse && (decisions !== undefined || (plan.resume === 'reuse' && !plan.isFinal));
    return {
      keys,
      run: (index, request) => {
        const past = items?.get(keys[index] ?? '') ?? new Map<string, PastStep>();
        return resume({ request, past, mayReuse, lineage, session }, decisions?.[index]);
      },
    };
  }

  isLeftOver(undo: StepPlan): boolean {
    const { reused } = this.#decision;
    // Skipping an undo that cannot be replayed would skip the steps that follow it too, so it is done again.
    const isAwaited = undo.followers.size > 0 && reused.get(undo.undoes ?? undo)?.script.hasStarted === true;
    return reused.has(undo) || isAwaited || isLeftOver(undo, this.#resumption.past);
  }
}
