// One run of one plan: the whole workflow, or one item of a loop.
//
//   running ──▶ checking ──▶ measuring ──▶ closing ──▶ cleaning up
//      └────────────┴──────────────────────────▲
//
// It runs until it has an outcome. With an output that is no error, it then waits for the checks that may yet fail it,
// and for its metrics. It closes the remaining steps, and once they have ended it runs those under `finally`.
import { secretsIn } from '../../schema/secrets.ts';
import type { Value } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { INPUT_NODE, type Graph, type NodeId } from '../compile/graph.ts';
import type { DataPath, Plan, StagePlan } from '../compile/plan.ts';
import { debugGraph } from '../draw/mermaid.ts';
import type { StepPath } from '../events.ts';
import type { LoopResult, Schedule } from '../loop.ts';
import { metricsWithin } from '../metrics/declared.ts';
import { Sampler, type MetricPlace } from '../metrics/sampler.ts';
import { factsOf, INTERRUPTED, type Outcome } from '../outcome.ts';
import type { Session } from '../session.ts';
import { decideVerdict, outcomeOf } from '../verdict.ts';
import { mayEndAfter } from './can-wait.ts';
import { consumedPaths } from './consumed.ts';
import type { Driver, RunRequest } from './driver.ts';
import { Checks, readyErrorOutput } from './ending/checks.ts';
import { Cleanup } from './ending/cleanup.ts';
import { describeEnding, explainFailure, explainStep } from './ending/explain.ts';
import { explainUnhandled, isUnhandledFailure } from './ending/failures.ts';
import { evaluateOutput, hasDefaultOutput } from './ending/outputs.ts';
import { warnOfUnstarted } from './ending/unstarted.ts';
import { learnSecrets } from './learn-secrets.ts';
import { LoopRun } from './loop-run.ts';
import { RunScope, type Imported } from './run-scope.ts';
import type { RunView } from './run-view.ts';
import { Services } from './services.ts';
import { StepRun, type StepHost } from './step-run.ts';
import type { Ending } from './step-state.ts';

/** How long after an interrupt an output still counts. */
const GRACE_MS = 5000;
const TOP: MetricPlace = { prefix: '', labels: {} };

export class WorkflowRun implements RunView, StepHost {
  readonly plan: Plan;
  readonly graph: Graph;
  readonly session: Session;
  readonly scope: RunScope;
  readonly steps: readonly StepRun[];
  readonly main: readonly StepRun[];
  readonly cleanup: readonly StepRun[];
  readonly prefix: string;
  readonly keyPrefix: string;
  readonly placementPrefix: string | undefined;
  readonly networked: boolean;
  readonly loopEnd: AbortSignal | undefined;
  readonly #request: RunRequest;
  readonly #driver: Driver;
  readonly #services: Services;
  readonly #sampler: Sampler;
  readonly #cleanup: Cleanup;
  /** The loops that have accounted for their own items. */
  readonly #loops = new Set<StepRun>();
  readonly #drives: Promise<void>[] = [];
  #phase: 'running' | 'checking' | 'measuring' | 'closing' | 'cleaning up' = 'running';
  #outcome: Outcome | undefined;
  #checks: Checks | undefined;
  /** Under the default output, the step whose failure fails the run. */
  #firstFailure: StepRun | undefined;
  #unstarted: readonly StepRun[] = [];
  #openOutputs: number;
  #openMetrics: number;
  /** How many steps have to end before those under `finally` start. */
  #openSteps: number;
  #mayBeDecided = true;
  #isAdvancing = false;
  #turn = 0;

  constructor(request: RunRequest, driver: Driver) {
    const { plan, bindings, session, parent } = request;
    this.plan = plan;
    this.graph = plan.graph;
    this.session = session;
    this.scope = new RunScope(plan, bindings, session);
    this.prefix = parent?.prefix ?? '';
    this.keyPrefix = parent?.keyPrefix ?? '';
    this.networked = parent?.networked ?? false;
    this.placementPrefix = parent?.placementPrefix;
    this.loopEnd = parent?.loopEnd;
    this.main = plan.main.map((step) => new StepRun(step, this));
    this.cleanup = plan.cleanup.map((step) => new StepRun(step, this));
    this.steps = this.main.concat(this.cleanup);
    this.#request = request;
    this.#driver = driver;
    this.#services = new Services(this);
    this.#sampler = new Sampler(this, parent?.metrics ?? TOP);
    this.#cleanup = new Cleanup(this, driver);
    this.#openOutputs = plan.outputs.length;
    this.#openMetrics = plan.metrics.length;
    this.#openSteps = plan.main.filter(({ servesFinally }) => !servesFinally).length;
  }

  /** Resolves once every step has ended. Removing what they started may go on in the session's background. */
  async execute(): Promise<Outcome> {
    const { signal, parent } = this.#request;
    let grace: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      if (this.#isClosed) return;
      if (!parent) grace = setTimeout(() => this.#conclude(INTERRUPTED), GRACE_MS);
      this.#services.closeAll(true);
    };
    signal.addEventListener('abort', interrupt, { once: true });
    try {
      if (signal.aborted) interrupt();
      this.#begin();
      // Those under `finally` join the list while it is being gone through.
      for (const drive of this.#drives) await drive;
    } finally {
      signal.removeEventListener('abort', interrupt);
      clearTimeout(grace);
    }
    this.#sampler.finish();
    warnOfUnstarted(this, this.#unstarted);
    const { taken: samples } = this.#sampler;
    return samples ? { ...this.#outcomeSoFar(), samples } : this.#outcomeSoFar();
  }

  #begin(): void {
    const { state } = this.scope;
    const { plan, bindings, session, parent } = this.#request;
    // A body written in place has the input of the workflow around it, whose secrets are known.
    if (!plan.enclosure) for (const secret of secretsIn(plan.input, bindings.input)) session.secrets.add(secret);
    this.learnSecrets(INPUT_NODE);
    if (session.options.debug) session.log('debug', debugGraph(plan), parent?.prefix.slice(0, -1));
    for (const { path, plan } of this.steps) {
      const after = Array.from(plan.after, ({ id }) => this.prefix + id);
      this.session.emit({ type: 'step-created', step: path, kind: plan.kind, after });
    }
    this.#driver.attach(this);
    this.#isAdvancing = true;
    // One at a time, so that `!oneof` sees which came first.
    for (const node of bindings.imported?.resolved ?? []) {
      state.resolve(node);
      this.#spread();
    }
    for (const { node } of this.plan.enclosure?.imports ?? []) state.ruleOut(node);
    this.#spread();
    for (const step of this.steps) step.reconsider();
    this.#isAdvancing = false;
    this.advance();
    this.#driveAll(this.main);
  }

  /** What is needed first is launched first. */
  #driveAll(steps: readonly StepRun[]): void {
    for (const step of steps.toSorted((a, b) => a.plan.depth - b.plan.depth))
      this.#drives.push(this.#driver.drive(step).catch((error: unknown) => this.#crash(step, error)));
  }

  #crash(step: StepRun, error: unknown): void {
    this.session.fail(error);
    step.stop({ cause: 'closed' });
    this.#conclude(INTERRUPTED);
    step.abandon();
  }

  get #isClosed(): boolean {
    return this.#phase === 'closing' || this.#phase === 'cleaning up';
  }

  /** Whether every metric has its samples, those in loops too. */
  get #hasAllSamples(): boolean {
    const hasMetrics = ({ plan: { definition } }: StepRun): boolean =>
      definition.loop !== undefined && metricsWithin(definition.loop.plan).length > 0;
    return this.#openMetrics === 0 && this.main.every((step) => step.hasNoWorkLeft || !hasMetrics(step));
  }

  advance(): void {
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    try {
      this.#spread();
    } finally {
      this.#isAdvancing = false;
    }
    if (this.#phase === 'running' && this.#mayBeDecided) this.#decide();
    if (this.#phase === 'checking') this.#check();
    if (this.#phase === 'measuring' && this.#hasAllSamples) this.#close();
    if (this.#phase === 'closing' && this.#openSteps === 0) this.#cleanUp();
  }

  /** Tells the steps and the metrics what follows from the latest changes. */
  #spread(): void {
    const { state } = this.scope;
    for (let changed = state.propagate(); changed.length > 0; changed = state.propagate()) {
      for (const node of changed) {
        const { kind, step: index } = this.graph.node(node);
        if (kind === 'result') {
          this.#mayBeDecided = true;
          this.#checks?.forget();
          if (state.isUnresolvable(node)) this.#openOutputs--;
        } else if (kind === 'metric') {
          this.#openMetrics--;
          for (const metric of this.plan.metrics) if (metric.node === node) this.#sampler.sample(metric);
        } else if (kind === 'stage') {
          const step = this.steps[index] as StepRun;
          step.reconsider();
          if (step.hasNoWorkLeft) this.#services.onNoWorkLeft(step);
        }
      }
    }
  }

  #decide(): void {
    this.#mayBeDecided = false;
    const output =
      readyErrorOutput(this) ?? this.plan.outputs.find(({ node }) => this.scope.state.resolvedIn(node) !== undefined);
    const isInterrupted = this.#request.signal.aborted;
    if (this.#firstFailure) this.#conclude({ kind: 'failed', problems: explainStep(this.#firstFailure) });
    else if (output && (output.template || !isInterrupted)) this.#conclude(evaluateOutput(output, this));
    else if (!output && this.#openOutputs > 0) return;
    else this.#conclude(isInterrupted ? INTERRUPTED : { kind: 'failed', problems: explainFailure(this) });
  }

  /** An output that is no error stands only if no other outcome comes while the run waits for its checks. */
  #conclude(outcome: Outcome): void {
    if (this.#isClosed) return;
    const isFirst = this.#outcome === undefined;
    if (isFirst || (this.#phase === 'checking' && outcome.kind !== 'interrupted')) this.#outcome = outcome;
    if (isFirst && outcome.kind === 'output' && !outcome.error) this.#phase = 'checking';
    else this.#close();
  }

  #check(): void {
    const failure = readyErrorOutput(this);
    if (failure) return this.#conclude(evaluateOutput(failure, this));
    if (!hasDefaultOutput(this.plan) && (this.#checks ??= new Checks(this)).arePending()) return;
    this.#phase = 'measuring';
    if (!this.#hasAllSamples) this.#services.adoptMonitors(this.graph);
  }

  #close(): void {
    this.#phase = 'closing';
    this.#unstarted = this.main.filter(
      ({ plan, hasStarted, hasNoWorkLeft, stopReason }) =>
        !plan.servesFinally && !hasStarted && !hasNoWorkLeft && !stopReason,
    );
    this.#request.onDecided?.(this.#outcomeSoFar());
    this.#services.closeAll(false);
  }

  #cleanUp(): void {
    this.#phase = 'cleaning up';
    if (this.cleanup.length === 0) return;
    const facts = factsOf(this.#outcomeSoFar(), this.#request.signal, this.session);
    this.scope.root.set('run', new Map<string, Value>([['outcome', outcomeOf(decideVerdict(facts))]]));
    if (this.plan.outcomeNode !== undefined) this.scope.state.resolve(this.plan.outcomeNode);
    this.advance();
    for (const step of this.cleanup) this.#cleanup.admit(step);
    this.#driveAll(this.cleanup);
  }

  /** Steps may still fail while they are closed, and while the run cleans up. */
  #outcomeSoFar(): Outcome {
    const outcome = this.#outcome ?? INTERRUPTED;
    const unhandled = outcome.kind === 'output' ? explainUnhandled(this) : [];
    const cleanupFailures = this.#cleanup.failures;
    return unhandled.length + cleanupFailures.length === 0 ? outcome : { ...outcome, unhandled, cleanupFailures };
  }

  nextTurn(): number {
    return this.#turn++;
  }

  learnSecrets(...nodes: NodeId[]): void {
    for (const node of nodes) learnSecrets(this.plan, node, this.scope, this.session.secrets);
  }

  hasServices({ plan }: StepRun): boolean {
    return plan.services.length + (this.#request.parent?.services.size ?? 0) > 0;
  }

  servicesOf(step: StepRun): ReadonlyMap<string, Value> {
    return new Map([...(this.#request.parent?.services ?? []), ...this.#services.startedFor(step)]);
  }

  isRead({ plan }: StepRun, wanted: readonly string[]): boolean {
    const isOutputRead = this.#request.parent?.isOutputRead ?? true;
    return plan.reads.some(
      ({ path, by }) =>
        (by !== 'output' || isOutputRead) && wanted.every((name, depth) => (path[depth] ?? name) === name),
    );
  }

  isPassedOnAsSecret({ plan }: StepRun, field?: string): boolean {
    const isOutputSecret = this.#request.parent?.isOutputSecret;
    return plan.reads.some(({ asSecret, by, path }) => {
      if (path[0] === plan.start?.stage.id) return false;
      const hasField = field === undefined || path.includes(field, 2);
      if (by !== 'output') return asSecret && hasField;
      // If the output holds the step's whole result, the path around the loop may name the field.
      return hasField ? isOutputSecret?.() : path.length <= 2 && isOutputSecret?.(field);
    });
  }

  consumedIn({ plan }: StepRun): DataPath[] {
    return consumedPaths(plan, this.#request.parent?.consumed ?? []);
  }

  isStillNeeded(step: StepRun): boolean {
    return this.#services.isStillNeeded(step);
  }

  isMeasured({ plan }: StepRun): boolean {
    if (plan.isMeasured) return true;
    const isHandedOn = plan.reads.some(({ by, path }) => by === 'output' && path[0] !== plan.start?.stage.id);
    return this.#request.parent?.isMeasured === true && isHandedOn && plan.users.length === 0;
  }

  /** An item must not wait for a step outside it, since the next item waits in turn. */
  mayEndAfter({ plan }: StepRun, other: StepPath): boolean {
    const beside = this.steps.find(({ path }) => other === path || other.startsWith(`${path}[`));
    return beside !== undefined && mayEndAfter(plan, beside.plan, this.plan);
  }

  importsOf({ plan }: StepRun): Imported | undefined {
    const body = plan.definition.loop?.plan;
    return body && this.scope.exportTo(body);
  }

  loop(step: StepRun, schedule: Schedule, signal: AbortSignal): Promise<LoopResult> {
    const body = step.plan.definition.loop?.plan;
    if (!body) throw new Error(`the step "${step.path}" has no loop`);
    this.#loops.add(step);
    return new LoopRun(step, body, schedule, {
      run: this,
      sampler: this.#sampler,
      cleanup: this.#cleanup,
      metrics: this.#request.parent?.metrics ?? TOP,
      isOutputRead: this.isRead(step, []),
      isOutputSecret: (field?: string) => this.isPassedOnAsSecret(step, field),
      consumed: this.consumedIn(step).flatMap((path) => {
        const inItem = step.plan.definition.loop?.pathInItem(path);
        return inItem ? [inItem] : [];
      }),
      driver: this.#driver.items(step, schedule),
      signal,
    }).run();
  }

  hasLostService(step: StepRun): boolean {
    return this.#cleanup.hasLostService(step);
  }

  reject(step: StepRun, problems: readonly Problem[]): void {
    if (step.plan.isFinal) return this.#cleanup.fail(step, problems);
    // Whatever waits for a metric is as much a part of the run as a check is.
    if (this.#phase === 'measuring') this.#phase = 'checking';
    this.#conclude({ kind: 'failed', problems });
  }

  onBegun(step: StepRun): void {
    this.#driver.onBegun(step);
    this.#cleanup.onBegun(step);
  }

  onStarted(step: StepRun): void {
    this.#driver.onStarted(step);
    if (step.plan.isFinal) this.#cleanup.onStarted(step);
  }

  onStuck(step: StepRun, stage: StagePlan): void {
    if (step.plan.isFinal) this.#cleanup.onStuck(step, stage);
  }

  onEnded(step: StepRun, ending: Ending): void {
    const { plan, path } = step;
    const hasFailed = ending.outcome === 'failed';
    this.#accountForItems(step);
    this.session.emit({
      type: 'step-ended',
      step: path,
      outcome: ending.outcome,
      stages: step.finished,
      message: hasFailed ? describeEnding(ending, this.session.secrets) : undefined,
      cause: ending.cause,
      cut: ending.result?.cut,
      usage: ending.result?.usage,
      masked: false,
      reused: step.reusedFrom !== undefined,
      artifacts: [...(step.artifacts?.keys() ?? [])],
      ...this.#driver.onEnded(step),
    });
    if (plan.isFinal) this.#cleanup.onEnded(step);
    else if (plan.servesFinally) this.#cleanup.onServiceEnded(step);
    else this.#openSteps--;
    this.#services.onEnded(step);
    if (!plan.isFinal && hasDefaultOutput(this.plan) && isUnhandledFailure(this, step)) {
      this.#firstFailure ??= step;
      this.#mayBeDecided = true;
    }
  }

  #accountForItems(step: StepRun): void {
    const body = step.plan.definition.loop?.plan;
    const { labels } = this.#request.parent?.metrics ?? TOP;
    if (body && !this.#loops.has(step)) this.#sampler.sampleUnrun(step, body, labels, `step "${step.path}" never ran`);
  }
}
