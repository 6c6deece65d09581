import { secretsIn } from '../../schema/secrets.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { Problems, type Problem } from '../../source/diagnostics/problems.ts';
import { MapNode } from '../../source/yaml/nodes.ts';
import { sharedController } from '../../util/abort.ts';
import { sourcesOf, type Graph, type NodeId } from '../compile/graph.ts';
import {
  hasStopCondition,
  isErrorOutput,
  stageWithRole,
  type DataPath,
  type Plan,
  type StagePlan,
  type StepPlan,
} from '../compile/plan.ts';
import type { Activity, LogLevel, StageOutput, StepPath } from '../events.ts';
import type { LoopResult, Schedule } from '../loop.ts';
import type { Session } from '../session.ts';
import type { StageResult } from '../stage.ts';
import type { Dependencies, StepContext, StepWarning } from '../step-context.ts';
import type { EndCause, StepOutcome, StopReason } from '../step-ending.ts';
import type { UsageWanted } from '../usage.ts';
import { isAwaitedEarly, isDue } from './can-wait.ts';
import { overlap } from './consumed.ts';
import type { Imported, RunScope } from './run-scope.ts';
import { evaluateStage } from './stage-fields.ts';
import type { Ending, StepState, Wait } from './step-state.ts';

/** Puts a step that can start now ahead of any that cannot, however deep it lies. */
const NOT_READY = 1e9;
const MOST_NAMED_WAITS = 10;

/** What a step needs of the run of its workflow. */
export interface StepHost {
  readonly session: Session;
  readonly plan: Plan;
  readonly graph: Graph;
  readonly scope: RunScope;
  readonly prefix: string;
  readonly placementPrefix: string | undefined;
  readonly networked: boolean;
  readonly loopEnd: AbortSignal | undefined;
  /** Works out what follows from the latest changes to the graph. */
  advance(): void;
  /** Counts up, so that a resumed run can do things in the same order. */
  nextTurn(): number;
  servicesOf(step: StepRun): ReadonlyMap<string, Value>;
  hasServices(step: StepRun): boolean;
  isRead(step: StepRun, path: readonly string[]): boolean;
  isPassedOnAsSecret(step: StepRun, field?: string): boolean;
  consumedIn(step: StepRun): DataPath[];
  isStillNeeded(step: StepRun): boolean;
  isMeasured(step: StepRun): boolean;
  mayEndAfter(step: StepRun, other: StepPath): boolean;
  importsOf(step: StepRun): Imported | undefined;
  loop(step: StepRun, schedule: Schedule, signal: AbortSignal): Promise<LoopResult>;
  learnSecrets(...nodes: NodeId[]): void;
  reject(step: StepRun, problems: readonly Problem[]): void;
  /** Whether a step under `finally` went on though a service of its had failed. */
  hasLostService(step: StepRun): boolean;
  onBegun(step: StepRun): void;
  onStarted(step: StepRun): void;
  onStuck(step: StepRun, stage: StagePlan): void;
  onEnded(step: StepRun, ending: Ending): void;
}

export interface Evaluation {
  /** Absent if they could not be computed. */
  readonly values: ValueMap | undefined;
  readonly problems: readonly Problem[];
  readonly turn: number;
}

/** The engine's side of one run of one step. It works out which of the step's stages can no longer happen. */
export class StepRun implements StepContext {
  readonly plan: StepPlan;
  readonly path: StepPath;
  readonly finished: StageOutput[] = [];
  /** The turn of each finished stage. */
  readonly turns: number[] = [];
  readonly evaluations = new Map<StagePlan, Evaluation>();
  readonly #host: StepHost;
  #state: StepState = { name: 'preparing', wait: undefined, stop: undefined };
  #artifacts: Map<string, string | undefined> | undefined;
  #dependencies: Dependencies | undefined;
  #imported: Imported | undefined;
  /** For a step that is replayed: the run that did its work, and why it ended there. */
  #replayed: { readonly origin: string; readonly cause: EndCause } | undefined;
  #controller: AbortController | undefined;
  #loop: AbortController | undefined;
  #due: AbortController | undefined;

  constructor(plan: StepPlan, host: StepHost) {
    this.plan = plan;
    this.path = host.prefix + plan.id;
    this.#host = host;
  }

  get id(): string {
    return this.plan.id;
  }

  get session(): Session {
    return this.#host.session;
  }

  get stopReason(): StopReason | undefined {
    return this.#state.name === 'ended' ? this.#state.ending.stop : this.#state.stop;
  }

  /** When it was given the fields to start with. */
  get begunAt(): number | undefined {
    const state = this.#state;
    return state.name === 'ended' ? state.ending.begunAt : state.name === 'preparing' ? undefined : state.begunAt;
  }

  get hasStarted(): boolean {
    return this.#state.name === 'ended' ? this.#state.ending.hasStarted : this.#state.name === 'started';
  }

  get #wait(): Wait | undefined {
    return this.#state.name === 'ended' ? undefined : this.#state.wait;
  }

  #setWait(wait: Wait | undefined): void {
    if (this.#state.name !== 'ended') this.#state.wait = wait;
  }

  /** Whether it waits for fields that can never come. */
  get isStuck(): boolean {
    return this.#wait !== undefined && !this.#wait.wake;
  }

  /** Whether its `stop_if`, if it has one, may still stop it. */
  get stopCondition(): 'none' | 'open' | 'ruled out' {
    const stage = stageWithRole(this.plan, 'stop');
    if (!stage || !hasStopCondition(this.plan)) return 'none';
    return this.#isDecided(stage) && this.stopReason?.cause !== 'stop_if' ? 'ruled out' : 'open';
  }

  /** Digests by path. */
  get artifacts(): ReadonlyMap<string, string | undefined> | undefined {
    return this.#artifacts;
  }

  get dependencies(): Dependencies | undefined {
    return this.#dependencies;
  }

  /** For a loop in place, the outer values as they stood when its own fields were computed. */
  get imported(): Imported | undefined {
    return this.#imported;
  }

  /** The earlier run whose result stands in for its work. */
  get reusedFrom(): string | undefined {
    return this.#replayed?.origin;
  }

  markReplayed(origin: string, cause: EndCause): void {
    this.#replayed = { origin, cause };
  }

  get networked(): boolean {
    return this.plan.networked || this.#host.networked;
  }

  get hasServices(): boolean {
    return this.#host.hasServices(this);
  }

  get services(): ReadonlyMap<string, Value> {
    return this.#host.servicesOf(this);
  }

  get placement(): string | undefined {
    const { placementPrefix } = this.#host;
    return placementPrefix && placementPrefix + this.id;
  }

  get loopEnd(): AbortSignal | undefined {
    return this.#host.loopEnd;
  }

  /** Aborts when the outermost loop around its items has ended, which may be this step. */
  get itemsEnd(): AbortSignal {
    return this.loopEnd ?? (this.#loop ??= sharedController()).signal;
  }

  get urgency(): number {
    const start = stageWithRole(this.plan, 'start');
    return this.plan.depth + (start && !this.#host.scope.state.isReady(start.node) ? NOT_READY : 0);
  }

  get isMeasured(): boolean {
    return this.#host.isMeasured(this);
  }

  get due(): AbortSignal {
    if (!this.#due) {
      this.#due = sharedController();
      if (isAwaitedEarly(this.plan, this.#host.plan)) this.#due.abort();
      else this.#watchDue();
    }
    return this.#due.signal;
  }

  #watchDue(): void {
    if (this.#due?.signal.aborted !== false) return;
    if (isDue(this.plan, this.#host.scope.state, (stage) => this.peek(stage))) this.#due.abort();
  }

  mayEndAfter(other: StepContext): boolean {
    return this.#host.mayEndAfter(this, other.path);
  }

  variable(name: string): Value | undefined {
    return this.#host.scope.root.get(name);
  }

  // Made on demand, since most in-process steps never ask.
  get signal(): AbortSignal {
    this.#controller ??= sharedController();
    if (this.stopReason) this.#controller.abort();
    return this.#controller.signal;
  }

  get ending(): Ending | undefined {
    return this.#state.name === 'ended' ? this.#state.ending : undefined;
  }

  /** Whether it is under `finally`, has begun its work and has not ended. Such work is left to finish. */
  get isCleaningUp(): boolean {
    return this.plan.isFinal && this.begunAt !== undefined && !this.ending;
  }

  /** Whether the step has ended or can no longer start. */
  get hasNoWorkLeft(): boolean {
    const { start } = this.plan;
    return this.#state.name === 'ended' || (start !== undefined && this.#host.scope.state.isUnresolvable(start.node));
  }

  /** Has the step's provider take it through its stages. */
  async run(): Promise<void> {
    await this.plan.definition.run?.(this);
    if (this.stopReason) this.abandon();
    if (!this.ending)
      throw new Error(`the ${this.plan.kind} provider returned before its step "${this.path}" had ended`);
  }

  async input(stageId: string): Promise<ValueMap | undefined> {
    const stage = this.stage(stageId);
    await new Promise<void>((wake) => this.reach(stage, wake));
    if (this.stopReason || this.ending) return undefined;
    if (this.isRuledOut(stageId)) return void this.stick(stage);
    const values = this.evaluate(stage);
    if (values && stage === this.plan.start && this.#state.name === 'preparing') {
      this.#state = { name: 'begun', begunAt: performance.now(), wait: undefined, stop: this.#state.stop };
      this.#host.onBegun(this);
    }
    return values;
  }

  /** Goes to a stage. Calls `wake` once its fields are known or never will be, or once the step is stopped. */
  reach(stage: StagePlan, wake: () => void): void {
    if (this.stopReason) return wake();
    this.#enter(stage);
    this.#host.advance();
    if (this.stopReason || this.#isDecided(stage)) return wake();
    this.#setWait({ stage, wake });
    const { scope, graph } = this.#host;
    const missing = sourcesOf(graph, stage.node).filter(({ node, soft }) => !soft && scope.state.isWaiting(node));
    const waitingFor = [...new Set(missing.map(({ node }) => graph.node(node).name))].slice(0, MOST_NAMED_WAITS);
    this.session.emit({
      type: 'step-activity',
      step: this.path,
      stage: stage.stage.id,
      activity: 'waiting',
      waitingFor,
    });
  }

  /** Stays at a stage whose fields can never come. */
  stick(stage: StagePlan): void {
    this.#setWait({ stage, wake: undefined });
    this.#host.onStuck(this, stage);
    this.reconsider();
    this.#host.advance();
  }

  #isDecided({ node }: StagePlan): boolean {
    const { state } = this.#host.scope;
    return state.isReady(node) || state.isUnresolvable(node);
  }

  peek(stageId: string): ValueMap | undefined {
    const stage = this.stage(stageId);
    // A mistake is not reported yet: the step may never come to that stage.
    return this.#host.scope.state.isReady(stage.node) ? this.compute(stage).values : undefined;
  }

  /** Computes a stage's fields, once. */
  compute(stage: StagePlan): Evaluation {
    let evaluation = this.evaluations.get(stage);
    if (evaluation) return evaluation;
    const found = new Problems();
    const values = evaluateStage(this.plan, stage, this.#host.scope, found);
    evaluation = { values, problems: values ? [] : found.errors, turn: this.#host.nextTurn() };
    this.evaluations.set(stage, evaluation);
    if (stage === this.plan.start) this.#imported = this.#host.importsOf(this);
    for (const [name, { field }] of stage.fields) {
      for (const secret of secretsIn(field.type, values?.get(name) ?? null)) this.session.secrets.add(secret);
    }
    return evaluation;
  }

  /** Gives a stage's fields, or fails the run. */
  evaluate(stage: StagePlan): ValueMap | undefined {
    const { values, problems } = this.compute(stage);
    if (!values) this.reject(problems);
    return values;
  }

  isRead(stage: string, output: string, field: string): boolean {
    return this.#host.isRead(this, [stage, output, field]);
  }

  isConsumed(stage: string, output: string, field: string): boolean {
    return this.#host.consumedIn(this).some((path) => overlap(path, [stage, output, field]));
  }

  get isService(): boolean {
    return this.plan.users.length > 0;
  }

  get usageWanted(): UsageWanted {
    return this.plan.usageWanted;
  }

  get isTarget(): boolean {
    return this.plan.isTarget;
  }

  get isStillNeeded(): boolean {
    return this.#host.isStillNeeded(this);
  }

  isPassedOnAsSecret(field?: string): boolean {
    return this.#host.isPassedOnAsSecret(this, field);
  }

  isRuledOut(stageId: string): boolean {
    return this.#host.scope.state.isUnresolvable(this.stage(stageId).node);
  }

  /** Reacts to a change in the graph. */
  reconsider(): void {
    if (this.ending) return;
    if (this.#wait && this.#isDecided(this.#wait.stage)) this.#wake();
    this.#watchDue();
    const mayBeStopped = this.#watchStop();
    const wait = this.#wait;
    if (!wait || wait.wake) return;
    // A stuck step can only be closed, and an output cannot wait for the end of the run to do that.
    for (const { node, stage } of this.plan.stages.values()) {
      const isOpen = stage.role === 'stop' || (stage.role === 'closed' && mayBeStopped);
      if (!isOpen) this.#host.scope.state.ruleOut(node, wait.stage.node);
    }
  }

  /** Tells whether the step has been stopped, or still may be before the run ends. */
  #watchStop(): boolean {
    const stage = stageWithRole(this.plan, 'stop');
    if (this.stopReason || !stage) return this.stopReason !== undefined;
    if (!this.isCleaningUp && this.#host.scope.state.isReady(stage.node)) {
      const values = [...(this.evaluate(stage)?.values() ?? [])];
      if (values.some((value) => value !== false)) this.stop({ cause: 'stop_if' });
    }
    return this.stopReason !== undefined || !this.#isDecided(stage) || this.plan.users.length > 0;
  }

  stop(reason: StopReason): void {
    if (this.#state.name === 'ended' || this.#state.stop) return;
    this.#state.stop = reason;
    this.#wake();
    this.#controller?.abort();
  }

  #wake(): void {
    const wake = this.#wait?.wake;
    if (!wake) return;
    this.#setWait(undefined);
    wake();
  }

  /** Calls `action` as soon as the step is stopped. */
  onStop(action: () => void): void {
    if (this.stopReason) action();
    else this.signal.addEventListener('abort', action, { once: true });
  }

  async stopped(): Promise<StopReason> {
    await new Promise<void>((wake) => this.onStop(wake));
    return this.stopReason as StopReason;
  }

  begin(stage: string, activity: Activity): void {
    this.#enter(this.stage(stage));
    this.session.emit({ type: 'step-activity', step: this.path, stage, activity });
    this.#host.advance();
  }

  /** From here on, only what follows this stage or a root that is still to come can happen. */
  #enter(current: StagePlan): void {
    const { state } = this.#host.scope;
    const stages = [...this.plan.stages.values()];
    const ways = stages.filter(
      (each) => each === current || (each.isRoot && each.stage.role !== 'stop' && state.isWaiting(each.node)),
    );
    for (const { stage, node } of stages) {
      const isPossible = stage.role === 'closed' ? !this.hasStarted : ways.some(({ reach }) => reach.has(stage.id));
      if (!isPossible && stage.role !== 'stop') state.ruleOut(node);
    }
  }

  finish(stageId: string, result?: StageResult): void {
    const stage = this.stage(stageId);
    const output = result && stage.outputs.get(result.output);
    if (this.ending || (result ? !output : stage.outputs.size > 0)) {
      throw new Error(`the step "${this.path}" cannot finish "${stageId}" with the output "${result?.output}" now`);
    }
    this.finished.push({ stage: stageId, output: result?.output, data: result?.data });
    this.turns.push((stage.fields.size > 0 ? this.evaluations.get(stage)?.turn : undefined) ?? this.#host.nextTurn());
    if (result?.usage) this.#host.scope.setUsage(this.plan, result.usage);
    this.#host.scope.finish(this.plan, stage, result?.output, result?.data);
    const error = result !== undefined && output !== undefined && isErrorOutput(result.output, output);
    if (result && output) {
      this.#host.learnSecrets(stage.node, output.node);
      if (result.cut) this.#learnCutTexts(result);
      const { output: id, data } = result;
      this.session.emit({ type: 'step-output', step: this.path, stage: stageId, output: id, data, error });
    }
    if (stage.stage.role === 'start') {
      this.#state = { name: 'started', begunAt: this.begunAt, wait: undefined, stop: this.stopReason };
      this.#host.onStarted(this);
    }
    if (stage.reach.size > 1) this.#enter(stage);
    else this.#end(stageId, stage.stage.outcome ?? (error ? 'failed' : 'succeeded'), result);
    this.#host.advance();
  }

  #learnCutTexts({ data, cut = [] }: StageResult): void {
    for (const { field, reason, unread } of cut) {
      const text = isMap(data) ? data.get(field) : undefined;
      if (typeof text === 'string' && !unread) this.session.cutTexts.add(text, reason);
    }
  }

  /** Ends a stopped step that has not ended in a stage. */
  abandon(): void {
    if (this.ending) return;
    this.#end('', 'skipped', undefined);
    this.#host.advance();
  }

  #causeOfEnd(result: StageResult | undefined): EndCause {
    if (this.#replayed) return this.#replayed.cause;
    if (this.#host.hasLostService(this)) return 'service-failed';
    const stop = this.stopReason?.cause;
    if (result?.endedBy === 'timed-out' && stop !== 'service-failed') return 'timed-out';
    return (stop === 'stop_if' || stop === 'unused' ? result?.endedBy : undefined) ?? stop ?? 'finished';
  }

  #end(stage: string, outcome: StepOutcome, result: StageResult | undefined): void {
    for (const { node } of this.plan.stages.values()) this.#host.scope.state.ruleOut(node);
    const { stopReason: stop, begunAt, hasStarted } = this;
    const ending = { stage, outcome, cause: this.#causeOfEnd(result), result, stop, begunAt, hasStarted };
    this.#state = { name: 'ended', ending };
    this.#loop?.abort();
    this.#host.onEnded(this, ending);
  }

  reject(problems: readonly Problem[]): void {
    const notes = this.#host.prefix ? [{ message: `in ${this.path}` }] : [];
    const placed = problems.map((problem) => ({ ...problem, range: problem.range ?? this.plan.range, notes }));
    this.stop({ cause: 'closed' });
    this.#host.reject(this, placed);
  }

  log(level: LogLevel, message: string): void {
    // A step prints at this level, and a secret that it makes is not known until it has ended.
    if (level !== 'debug' || !this.isPassedOnAsSecret()) this.session.log(level, message, this.path);
  }

  warn({ code, message, hint, key }: StepWarning): void {
    const { source } = this.plan;
    const range = (key !== undefined && source instanceof MapNode ? source.get(key) : undefined) ?? this.plan.range;
    this.session.warn({ code, message, hint, range });
  }

  addArtifact(path: string, digest?: string): void {
    (this.#artifacts ??= new Map()).set(path, digest);
  }

  dependOn(dependencies: Dependencies): void {
    this.#dependencies = { ...this.#dependencies, ...dependencies };
  }

  loop(schedule: Schedule, signal = this.signal): Promise<LoopResult> {
    return this.#host.loop(this, schedule, signal);
  }

  stage(id: string): StagePlan {
    const stage = this.plan.stages.get(id);
    if (!stage) throw new Error(`the ${this.plan.kind} provider has no stage "${id}"`);
    return stage;
  }
}
