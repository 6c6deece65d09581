// A silent run of a workflow in which recorded steps are replayed and no other step does any work. The scheduler is
// the real one, so whatever a replayed step is given here, it would be given in a fresh run.
import type { Value } from '../../schema/value.ts';
import { stageWithRole, type StagePlan, type StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Items, RunRequest } from '../run/driver.ts';
import { INTERRUPTED } from '../run/ending/outcome.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { WorkflowRun } from '../run/workflow-run.ts';
import { Session } from '../session.ts';
import type { Outcome } from '../step-context.ts';
import type { Decision } from './decision.ts';
import { areEqual } from './digest.ts';
import { findChangeInRun, findChangeOutside } from './find-change.ts';
import type { Lineage } from './fingerprints.ts';
import { FreshDriver } from './fresh-driver.ts';
import type { PastWorkflow } from './past.ts';
import { Player } from './player.ts';
import { fieldsByStage, runItemsOnly } from './replay-loop.ts';
import type { Script } from './script.ts';

export interface Resumption {
  readonly request: RunRequest;
  readonly past: PastWorkflow;
  /** False inside a loop whose work counts only as a whole. `past` then only tells what is left to undo. */
  readonly mayReuse: boolean;
  readonly lineage: Lineage;
  /** The session of the real run, which knows the deployers. */
  readonly session: Session;
}

/** What one rehearsal has found out and a later one of the same run need not. */
export class Findings {
  readonly outside = new Map<StepPlan, Promise<string | undefined>>();
  /** The decisions for a loop's items, if they are all reused. They hold while it imports the same values. */
  readonly items = new Map<StepPlan, { readonly imports: string; readonly decisions: readonly Decision[] }>();
}

export class Rehearsal extends FreshDriver {
  /** Why the steps that have turned out to differ from their records must run. */
  readonly changes = new Map<StepPlan, string>();
  /** The steps that will not start, whatever the steps that have to run come to. */
  readonly untaken = new Set<StepPlan>();
  readonly #resumption: Resumption;
  readonly #scripts: ReadonlyMap<StepPlan, Script>;
  readonly #findings: Findings;
  readonly #decide: (resumption: Resumption) => Promise<Decision>;
  /** The steps whose scripts are not whole, once their openings have been played. */
  readonly #lingering: StepRun[] = [];
  readonly #ends = new Map<StepRun, () => void>();
  #player!: Player;
  #execution!: Promise<Outcome>;
  #idle!: { resolve(): void; reject(error: unknown): void };
  /** Takes each item's decision while a loop is being rehearsed. */
  #onItem: ((index: number, decision: Decision) => void) | undefined;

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

  /** Plays all that can be played. */
  async perform(): Promise<void> {
    const { request, session: real } = this.#resumption;
    const session = real.shared(Rehearsal, () => silenced(real));
    await new Promise<void>((resolve, reject) => {
      this.#idle = { resolve, reject };
      const { signal } = new AbortController();
      this.#execution = new WorkflowRun({ ...request, session, signal, onDecided: undefined }, this).execute();
      this.#execution.catch(reject);
    });
    for (const step of this.#lingering) await this.#check(step, this.#scripts.get(step.plan) as Script);
    if (session.fault) throw session.fault.error;
  }

  /** Absent if a step has not ended. */
  async outcome(): Promise<Outcome | undefined> {
    return this.steps.every(({ ending }) => ending) ? this.#execution : undefined;
  }

  hasOpened(step: StepRun): boolean {
    return step.finished.length >= (this.#scripts.get(step.plan)?.opening ?? Infinity);
  }

  override attach(run: RunView): void {
    super.attach(run);
    this.#player = new Player(run, {
      beforeEnd: async (step, script) => (await this.#check(step, script)) && this.#checkItems(step, script),
      afterOpening: (step, script, playRest) => this.#linger(step, script, playRest),
      onStranded: (step, stage) => this.#waitToStart(step, stage),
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

  isLeftOver(undo: StepPlan): boolean {
    return this.#scripts.get(undo)?.hasStarted ?? false;
  }

  /** Stands in for a step that is not replayed: it only learns whether it would start. */
  #waitToStart(step: StepRun, stage: StagePlan | undefined, onStop = (): void => this.#close(step)): void {
    if (!stage) return step.onStop(onStop);
    step.reach(stage, () => {
      if (!step.stopReason && step.isRuledOut(stage.stage.id)) {
        this.untaken.add(step.plan);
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
    if (isAwaited && step.stopReason?.cause !== 'closed') this.untaken.delete(step.plan);
    else this.#player.close(step);
  }

  #linger(step: StepRun, script: Script, playRest: () => void): void {
    this.#lingering.push(step);
    const endAsBefore = (): void => {
      const isClosed = step.stopReason?.cause === 'closed';
      if (!script.hasStarted && !isClosed && !script.cutShort) this.untaken.add(step.plan);
      if (isClosed === script.cutShort) playRest();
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
      if (!outside.has(step.plan)) outside.set(step.plan, findChangeOutside(step, script, this.#resumption.session));
      change = await outside.get(step.plan);
    }
    if (change !== undefined) this.changes.set(step.plan, change);
    return change === undefined;
  }

  async #checkItems(loop: StepRun, script: Script): Promise<boolean> {
    const { plan } = loop;
    if (!plan.definition.loop || !script.hasStarted) return true;
    const imports = loop.imported?.resolved.join() ?? '';
    if (this.#findings.items.get(plan)?.imports === imports) return true;

    const decisions: Decision[] = [];
    const controller = new AbortController();
    this.#onItem = (index, decision) => {
      decisions[index] = decision;
      if (!decision.outcome) controller.abort();
    };
    const result = await runItemsOnly(loop, fieldsByStage(loop), controller.signal);
    // An output may read a file or a variable, and so change although every step is reused.
    const { output, data } = script.stages.at(-1) ?? {};
    const isSame = result?.output === output && areEqual(result?.data ?? null, data ?? null);
    if (controller.signal.aborted) this.changes.set(plan, 'some of its items run again');
    else if (!isSame) this.changes.set(plan, 'the results of its items changed');
    else this.#findings.items.set(plan, { imports, decisions });
    return !this.changes.has(plan);
  }

  override items(loop: StepRun, inputs: readonly Value[]): Items {
    const { past, session } = this.#resumption;
    const [keys, lineage, onItem] = [this.keysOf(inputs), this.fingerprints.lineageOf(loop), this.#onItem];
    const items = past.get(loop.id)?.items;
    return {
      keys,
      run: async (index, request) => {
        const decision = await this.#decide({
          request,
          past: items?.get(keys[index] ?? '') ?? new Map(),
          mayReuse: true,
          lineage,
          session,
        });
        onItem?.(index, decision);
        return decision.outcome ?? INTERRUPTED;
      },
    };
  }
}

function silenced({ options }: Session): Session {
  return new Session({ ...options, debug: false, recorded: false, listener: () => undefined });
}
