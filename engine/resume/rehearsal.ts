// A silent run of a workflow in which recorded steps are replayed and no other step does any work. The scheduler is
// the real one, so whatever a replayed step is given here, it would be given in a fresh run.
import { stageWithRole, type StagePlan, type StepPlan } from '../compile/plan.ts';
import { SampleStore } from '../metrics/sample-store.ts';
import type { EventBody, Fingerprint } from '../events.ts';
import type { Schedule } from '../loop.ts';
import { INTERRUPTED, type Outcome } from '../outcome.ts';
import type { ItemDriver, KeyedRequest, RunRequest } from '../run/driver.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { WorkflowRun } from '../run/workflow-run.ts';
import { newRunId, Session } from '../session.ts';
import type { Decision, ReusedLoop } from './decision.ts';
import { areEqual } from './digest.ts';
import { findChangeInRun, findChangeOutside } from './find-change.ts';
import type { Lineage } from './fingerprints.ts';
import { FreshDriver } from './fresh-driver.ts';
import type { PastWorkflow } from './past.ts';
import { Player } from './player.ts';
import { replayItems } from './replay-items.ts';
import type { Script } from './script.ts';
import { wereMeasuredTogether } from './together.ts';

export interface Resumption {
  readonly request: RunRequest;
  readonly past: PastWorkflow;
  /** False inside a loop whose work counts only as a whole. */
  readonly mayReuse: boolean;
  /** Why nothing may be reused, if the item's loop has a reason of its own. */
  readonly whyAfresh?: string | undefined;
  readonly lineage: Lineage;
  /** Whether a service of a loop around the workflow has started anew, and so lost what earlier steps put into it. */
  readonly hasNewService?: boolean;
  /** The session of the real run, which knows the deployers. */
  readonly session: Session;
}

/** What one rehearsal has found out and a later one of the same run need not. */
export class Findings {
  readonly outside = new Map<StepPlan, Promise<string | undefined>>();
  /** The loops whose items are all reused. That holds while a loop imports the same values. */
  readonly loops = new Map<StepPlan, ReusedLoop & { readonly imports: string }>();
}

export class Rehearsal extends FreshDriver {
  /** Why the steps that have turned out to differ from their records must run. */
  readonly changes = new Map<StepPlan, string>();
  /** The steps that will not start, whatever the steps that have to run come to. */
  readonly ruledOut = new Set<StepPlan>();
  readonly #resumption: Resumption;
  readonly #scripts: ReadonlyMap<StepPlan, Script>;
  readonly #findings: Findings;
  readonly #decide: (resumption: Resumption) => Promise<Decision>;
  /** The steps with incomplete scripts, once their sure stages have been played. */
  readonly #awaitingStop: StepRun[] = [];
  readonly #ends = new Map<StepRun, () => void>();
  #player!: Player;
  #execution!: Promise<Outcome>;
  #idle!: { resolve(): void; reject(error: unknown): void };
  /** Takes each item's decision while a loop is being rehearsed. */
  #onItem: ((key: string, decision: Decision) => void) | undefined;

  constructor(
    resumption: Resumption,
    scripts: ReadonlyMap<StepPlan, Script>,
    findings: Findings,
    decide: (resumption: Resumption) => Promise<Decision>,
  ) {
    super(resumption.lineage);
    this.#resumption = resumption;
    this.#scripts = scripts;
    this.#findings = findings;
    this.#decide = decide;
  }

  get steps(): readonly StepRun[] {
    return this.run.steps;
  }

  get main(): readonly StepRun[] {
    return this.run.main;
  }

  get cleanup(): readonly StepRun[] {
    return this.run.cleanup;
  }

  /** Plays all that can be played. */
  async perform(): Promise<void> {
    const { request, session: real } = this.#resumption;
    const session = real.shared(Rehearsal, () => new SilentSession(real));
    await new Promise<void>((resolve, reject) => {
      this.#idle = { resolve, reject };
      const { signal } = new AbortController();
      this.#execution = new WorkflowRun({ ...request, session, signal, onDecided: undefined }, this).execute();
      this.#execution.catch(reject);
    });
    for (const step of this.#awaitingStop) await this.#check(step, this.#scripts.get(step.plan) as Script);
    if (session.fault) throw session.fault.error;
  }

  /** Absent if a step has not ended. */
  async outcome(): Promise<Outcome | undefined> {
    return this.steps.every(({ ending }) => ending) ? this.#execution : undefined;
  }

  hasPlayedSureStages(step: StepRun): boolean {
    return step.finished.length >= (this.#scripts.get(step.plan)?.sureStages ?? Infinity);
  }

  override attach(run: RunView): void {
    super.attach(run);
    this.#player = new Player(run, {
      beforeEnd: async (step, script) => (await this.#check(step, script)) && this.#checkItems(step, script),
      afterSureStages: (step, script, playRest) => this.#awaitStop(step, script, playRest),
      onBlocked: (step, stage) => this.#waitToStart(step, stage),
      onIdle: () => this.#idle.resolve(),
      onError: (error) => this.#idle.reject(error),
    });
    this.#player.resume();
  }

  protected override earlier({ plan }: StepRun): Fingerprint | undefined {
    return this.#scripts.get(plan)?.fingerprint;
  }

  override drive(step: StepRun): Promise<void> {
    const ended = new Promise<void>((resolve) => this.#ends.set(step, resolve));
    const script = this.#scripts.get(step.plan);
    if (script) this.#player.play(step, script);
    else this.#waitToStart(step, step.plan.start);
    return ended;
  }

  override onEnded(step: StepRun): Record<string, never> {
    this.#ends.get(step)?.();
    return {};
  }

  admits(undo: StepPlan): boolean {
    return this.#scripts.get(undo)?.hasStarted ?? false;
  }

  /** Stands in for a step that is not replayed: it only learns whether it would start. */
  #waitToStart(step: StepRun, stage: StagePlan | undefined, onStop = (): void => this.#close(step)): void {
    if (!stage) return step.onStop(onStop);
    step.reach(stage, () => {
      if (!step.stopReason && step.isRuledOut(stage.stage.id)) {
        this.ruledOut.add(step.plan);
        step.stick(stage);
      }
      step.onStop(onStop);
    });
  }

  #close(step: StepRun): void {
    const closed = stageWithRole(step.plan, 'closed');
    const nodes = closed ? [closed, ...closed.outputs.values()] : [];
    const isAwaited = nodes.some(({ node }) =>
      this.run.plan.graph.node(node).dependents.some(({ kind }) => kind !== 'sequence'),
    );
    // Only its provider can say what it gives as it is closed, and other steps go on from that.
    if (isAwaited && step.stopReason?.cause !== 'closed') this.ruledOut.delete(step.plan);
    else this.#player.close(step);
  }

  /** A step that did not end by itself before ends in the same way only if it is stopped in the same way. */
  #awaitStop(step: StepRun, script: Script, playRest: () => void): void {
    this.#awaitingStop.push(step);
    const endAsBefore = (): void => {
      const isClosed = step.stopReason?.cause === 'closed';
      const wasClosed = script.cause === 'closed';
      if (!script.hasStarted && !isClosed && !wasClosed) this.ruledOut.add(step.plan);
      if (isClosed === wasClosed) playRest();
      else if (!script.hasStarted) this.#close(step);
    };
    if (script.hasStarted) step.onStop(endAsBefore);
    else this.#waitToStart(step, step.plan.start, endAsBefore);
  }

  /** Tells whether the step's record still holds. */
  async #check(step: StepRun, script: Script): Promise<boolean> {
    const { outside } = this.#findings;
    let change = findChangeInRun(step, script, this.fingerprints);
    if (change === undefined) {
      if (!outside.has(step.plan))
        outside.set(step.plan, findChangeOutside(step, script, this.fingerprints, this.#resumption.session));
      change = await outside.get(step.plan);
    }
    if (change !== undefined) this.changes.set(step.plan, change);
    return change === undefined;
  }

  async #checkItems(loop: StepRun, script: Script): Promise<boolean> {
    const { plan } = loop;
    if (!plan.definition.loop || !script.hasStarted) return true;
    const imports = loop.imported?.resolved.join() ?? '';
    // A comparison around the loop needs the items' samples from every rehearsal.
    const isCompared = this.#resumption.request.parent?.metrics.isCompared;
    if (!isCompared && this.#findings.loops.get(plan)?.imports === imports) return true;

    const decisions = new Map<string, Decision>();
    const controller = new AbortController();
    this.#onItem = (key, decision) => {
      decisions.set(key, decision);
      if (!decision.outcome) controller.abort();
    };
    const fields = (plan.start && loop.peek(plan.start.stage.id)) ?? new Map<string, never>();
    const result = await replayItems(loop, fields, controller.signal);
    // An output may read a file or a variable, and so change although every step is reused.
    const { output, data } = script.stages.at(-1) ?? {};
    const isSame = result?.output === output && areEqual(result?.data ?? null, data ?? null);
    if (controller.signal.aborted) this.changes.set(plan, 'some of its items run again');
    else if (!isSame) this.changes.set(plan, 'the results of its items changed');
    else this.#findings.loops.set(plan, { imports, fields, decisions });
    return !this.changes.has(plan);
  }

  override items(loop: StepRun, schedule: Schedule): ItemDriver {
    const { past, session } = this.#resumption;
    const [lineage, onItem] = [this.fingerprints.lineageOf(loop, schedule), this.#onItem];
    const items = past.get(loop.id)?.items;
    const decided = new Map<string, Promise<Decision>>();
    const decisionOn = ({ key = '', request }: KeyedRequest, mayReuse = true): Promise<Decision> => {
      const known = mayReuse ? decided.get(key) : undefined;
      const decision =
        known ?? this.#decide({ request, past: items?.get(key) ?? new Map(), mayReuse, lineage, session });
      decided.set(key, decision);
      return decision;
    };
    return {
      keyOf: this.newKeys(),
      isReplay: true,
      mayReuseTogether: (together) => wereMeasuredTogether(together, decisionOn),
      run: async (key = '', request, whyAfresh) => {
        const decision = await decisionOn({ key, request }, whyAfresh === undefined);
        onItem?.(key, decision);
        return decision.outcome ?? INTERRUPTED;
      },
    };
  }
}

/** Keeps only the samples, by which a loop may decide when to end. */
class SilentSession extends Session {
  constructor({ options }: Session) {
    super({ ...options, id: newRunId(), debug: false, recorded: false, listener: () => undefined });
  }

  override emit(body: EventBody): void {
    if (SampleStore.keeps(body)) super.emit(body);
  }
}
