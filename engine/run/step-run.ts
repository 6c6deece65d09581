import { secretsIn } from '../../schema/secrets.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import { Problems, type Problem } from '../../source/diagnostics/problems.ts';
import type { Activity, Fingerprint, LogLevel, StageOutput, StepOutcome, StepPath } from '../events.ts';
import { fieldDigests, writtenEnvironment } from '../resume/fingerprint.ts';
import { stageWithRole, type StagePlan, type StepPlan } from '../compile/plan.ts';
import type { Environment, ItemRunner, StageResult, StepContext, StepWarning, StopReason } from '../provider.ts';
import { sourcesOf } from '../compile/relations.ts';
import type { Reusable } from '../resume/reuse.ts';
import { type Session } from '../session.ts';
import { sharedController } from '../../util/abort.ts';
import { evaluateStage } from './stage-fields.ts';
import type { WorkflowRun } from './workflow-run.ts';

/** Puts a step that can start now ahead of any that cannot, however deep it lies. */
const NOT_READY = 1e9;
const MOST_NAMED_WAITS = 10;

export interface Ending {
  readonly stage: string;
  readonly outcome: StepOutcome;
  readonly result: StageResult | undefined;
}

/** The engine's side of one run of one step. It works out which of the step's stages can no longer happen. */
export class StepRun implements StepContext {
  readonly plan: StepPlan;
  readonly path: StepPath;
  stopReason: StopReason | undefined;
  ending: Ending | undefined;
  /** The stage whose fields can never come, if the step is stuck there. */
  stuckAt: StagePlan | undefined;
  readonly #run: WorkflowRun;
  readonly #reused: Reusable | undefined;
  readonly #finished: StageOutput[] = [];
  readonly #fields = new Map<StagePlan, ValueMap | undefined>();
  readonly #artifacts: string[] = [];
  #environment: Environment | undefined;
  #awaited: { stage: StagePlan; wake: () => void } | undefined;
  #controller: AbortController | undefined;
  #loop: AbortController | undefined;

  constructor(plan: StepPlan, run: WorkflowRun, reused: Reusable | undefined) {
    this.plan = plan;
    this.path = run.prefix + plan.id;
    this.#run = run;
    this.#reused = reused;
  }

  get id(): string {
    return this.plan.id;
  }

  get session(): Session {
    return this.#run.session;
  }

  get networked(): boolean {
    return this.plan.networked || this.#run.networked;
  }

  get loopEnd(): AbortSignal | undefined {
    return this.#run.loopEnd;
  }

  get urgency(): number {
    const start = stageWithRole(this.plan, 'start');
    return this.plan.depth + (start && !this.#run.scope.state.isReady(start.node) ? NOT_READY : 0);
  }

  // Made on demand, since most in-process steps never ask.
  get signal(): AbortSignal {
    this.#controller ??= sharedController();
    if (this.stopReason) this.#controller.abort();
    return this.#controller.signal;
  }

  get isReused(): boolean {
    return this.#reused !== undefined;
  }

  get isWaiting(): boolean {
    return this.#awaited !== undefined || this.stuckAt !== undefined;
  }

  get hasStarted(): boolean {
    return this.#finished.some(({ stage }) => this.#stage(stage).stage.role === 'start');
  }

  async execute(): Promise<void> {
    // A loop is never replayed as a whole: its items are, and so they reach the new record too.
    const replayed = this.plan.definition.loop ? undefined : this.#reused;
    await (replayed ? this.#replay(replayed) : this.plan.definition.run?.(this));
    if (!this.ending && this.stopReason) this.#abandon();
    if (!this.ending)
      throw new Error(`the ${this.plan.kind} provider returned before its step "${this.path}" had ended`);
  }

  async #replay({ stages, artifacts }: Reusable): Promise<void> {
    this.#artifacts.push(...artifacts);
    if (artifacts.length > 0) await this.plan.definition.adopt?.(this, artifacts);
    for (const { stage, output, data } of stages) {
      await this.#reach(this.#stage(stage));
      this.finish(stage, output === undefined ? undefined : { output, data: data ?? null });
    }
  }

  async input(stageId: string): Promise<ValueMap | undefined> {
    const stage = this.#stage(stageId);
    await this.#reach(stage);
    if (this.stopReason) return undefined;
    if (!this.isRuledOut(stageId)) return this.#evaluate(stage);
    this.stuckAt = stage;
    this.reconsider();
    this.#run.advance();
    return undefined;
  }

  /** Goes to a stage, and waits until its fields are known or never will be. */
  #reach(stage: StagePlan): Promise<void> | undefined {
    if (this.stopReason) return undefined;
    this.#enter(stage);
    this.#run.advance();
    if (this.stopReason || this.#isDecided(stage)) return undefined;
    const { scope, plan } = this.#run;
    const missing = sourcesOf(plan.graph, stage.node).filter(({ node, soft }) => !soft && scope.state.isWaiting(node));
    const waitingFor = [...new Set(missing.map(({ node }) => plan.graph.node(node).name))].slice(0, MOST_NAMED_WAITS);
    this.session.emit({
      type: 'step-activity',
      step: this.path,
      stage: stage.stage.id,
      activity: 'waiting',
      waitingFor,
    });
    return new Promise((wake) => (this.#awaited = { stage, wake }));
  }

  #isDecided({ node }: StagePlan): boolean {
    const { state } = this.#run.scope;
    return state.isReady(node) || state.isUnresolvable(node);
  }

  peek(stageId: string): ValueMap | undefined {
    const stage = this.#stage(stageId);
    if (!this.#run.scope.state.isReady(stage.node)) return undefined;
    // Not kept, and not reported: the step may never come to that stage.
    return this.#fields.get(stage) ?? evaluateStage(this.plan, stage, this.#run.scope, new Problems());
  }

  #evaluate(stage: StagePlan): ValueMap | undefined {
    if (this.#fields.has(stage)) return this.#fields.get(stage);
    const problems = new Problems();
    const values = evaluateStage(this.plan, stage, this.#run.scope, problems);
    this.#fields.set(stage, values);
    if (!values) this.reject(problems.list.filter(({ severity }) => severity === 'error'));
    for (const [name, { field }] of stage.fields) {
      for (const secret of secretsIn(field.type, values?.get(name) ?? null)) this.session.secrets.add(secret);
    }
    return values;
  }

  isRuledOut(stageId: string): boolean {
    return this.#run.scope.state.isUnresolvable(this.#stage(stageId).node);
  }

  /** Whether the step has ended or can no longer start. */
  get isSpent(): boolean {
    const start = stageWithRole(this.plan, 'start');
    return this.ending !== undefined || (start !== undefined && this.isRuledOut(start.stage.id));
  }

  /** Reacts to a change in the graph. */
  reconsider(): void {
    if (this.ending) return;
    if (this.#awaited && this.#isDecided(this.#awaited.stage)) this.#wake();
    const mayBeStopped = this.#watchStop();
    if (!this.stuckAt) return;
    // A stuck step can only be closed, and an output cannot wait for the end of the run to do that.
    for (const { node, stage } of this.plan.stages.values()) {
      const isOpen = stage.role === 'stop' || (stage.role === 'closed' && mayBeStopped);
      if (!isOpen) this.#run.scope.state.ruleOut(node, this.stuckAt.node);
    }
  }

  /** Tells whether the step has been stopped, or still may be before the run ends. */
  #watchStop(): boolean {
    const stage = stageWithRole(this.plan, 'stop');
    if (this.stopReason || !stage || this.#reused) return this.stopReason !== undefined;
    const { state } = this.#run.scope;
    if (state.isReady(stage.node) && !this.#fields.has(stage)) {
      if ([...(this.#evaluate(stage)?.values() ?? [])].some((value) => value !== false))
        this.stop({ cause: 'stop_if' });
    }
    return this.stopReason !== undefined || !this.#isDecided(stage) || this.plan.users.length > 0;
  }

  stop(reason: StopReason): void {
    if (this.stopReason || this.ending) return;
    this.stopReason = reason;
    this.#wake();
    this.#controller?.abort();
  }

  #wake(): void {
    this.#awaited?.wake();
    this.#awaited = undefined;
  }

  async stopped(): Promise<StopReason> {
    if (!this.stopReason) await new Promise((wake) => this.signal.addEventListener('abort', wake, { once: true }));
    return this.stopReason as StopReason;
  }

  begin(stage: string, activity: Activity): void {
    this.#enter(this.#stage(stage));
    this.session.emit({ type: 'step-activity', step: this.path, stage, activity });
    this.#run.advance();
  }

  /** From here on, only what follows this stage or a root that is still to come can happen. */
  #enter(current: StagePlan): void {
    const { state } = this.#run.scope;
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
    const stage = this.#stage(stageId);
    const output = result && stage.outputs.get(result.output);
    if (this.ending || (result ? !output : stage.outputs.size > 0)) {
      throw new Error(`the step "${this.path}" cannot finish "${stageId}" with the output "${result?.output}" now`);
    }
    const { scope } = this.#run;
    this.#finished.push({ stage: stageId, output: result?.output, data: result?.data });
    scope.finish(this.plan, stage, result?.output, result?.data);
    const error = output !== undefined && (output.error || result?.output === 'error');
    if (result && output) {
      this.#run.learnSecrets(stage.node, output.node);
      this.session.emit({
        type: 'step-output',
        step: this.path,
        stage: stageId,
        output: result.output,
        data: result.data,
        error,
      });
    }
    if (stage.reach.size > 1) {
      this.#enter(stage);
    } else {
      this.#end({ stage: stageId, outcome: stage.stage.outcome ?? (error ? 'failed' : 'succeeded'), result });
    }
    this.#run.advance();
  }

  /** For a step that has no stage to be closed in. */
  #abandon(): void {
    this.#end({ stage: '', outcome: 'skipped', result: undefined });
    this.#run.advance();
  }

  #end(ending: Ending): void {
    for (const { node } of this.plan.stages.values()) this.#run.scope.state.ruleOut(node);
    this.ending = ending;
    this.#loop?.abort();
    const cause = this.stopReason?.cause;
    const isReplay = this.#reused !== undefined && !this.plan.definition.loop;
    this.session.emit({
      type: 'step-ended',
      step: this.path,
      outcome: ending.outcome,
      stages: this.#finished,
      message: ending.outcome === 'failed' ? this.#run.describeEnding(ending) : undefined,
      cutShort: !isReplay && (ending.result?.cutShort === true || cause === 'closed' || cause === 'service-failed'),
      masked: false,
      reused: this.isReused,
      artifacts: this.#artifacts,
      fingerprint: this.session.options.recorded
        ? isReplay
          ? this.#reused?.fingerprint
          : this.#fingerprint()
        : undefined,
    });
    this.#run.onEnded(this);
  }

  #fingerprint(): Fingerprint {
    const stages = this.#finished.map(({ stage }) => this.#stage(stage));
    return {
      origin: this.#run.originOf(this.plan),
      basis: this.#run.basisOf(this.plan),
      fields: fieldDigests(stages.map((stage) => [stage, this.#fields.get(stage)])),
      environment: { ...writtenEnvironment(this.plan), ...this.#environment },
    };
  }

  reject(problems: readonly Problem[]): void {
    const notes = this.#run.prefix ? [{ message: `in ${this.path}` }] : [];
    this.#run.fail(problems.map((problem) => ({ ...problem, range: problem.range ?? this.plan.range, notes })));
    this.stop({ cause: 'closed' });
  }

  log(level: LogLevel, message: string): void {
    this.session.log(level, message, this.path);
  }

  warn({ code, message, hint }: StepWarning): void {
    const diagnostic = this.session.diagnose({ severity: 'warning', code, message, hint, range: this.plan.range });
    this.session.emit({ type: 'warning', diagnostic });
  }

  addArtifact(path: string): void {
    this.#artifacts.push(path);
  }

  dependOn(environment: Environment): void {
    this.#environment = { ...this.#environment, ...environment };
  }

  items(inputs: readonly Value[]): ItemRunner {
    this.#loop ??= sharedController();
    return this.#run.itemRunner(this, inputs, this.loopEnd ?? this.#loop.signal);
  }

  #stage(id: string): StagePlan {
    const stage = this.plan.stages.get(id);
    if (!stage) throw new Error(`the ${this.plan.kind} provider has no stage "${id}"`);
    return stage;
  }
}
