// One run of one plan: the whole workflow, or one item of a loop.
//
//   running ──▶ measuring ──▶ closing ──▶ cleaning up
//      └─────────────────────────▲
//
// It runs until its outcome is known. With an output that is no error, it then waits for its metrics. It closes the
// remaining steps, and once they have ended it runs those under `finally`.
import { secretsIn } from '../../schema/secrets.ts';
import type { Value } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { INPUT_NODE, type Graph, type NodeId } from '../compile/graph.ts';
import type { Plan } from '../compile/plan.ts';
import { debugGraph } from '../draw/mermaid.ts';
import type { StepPath } from '../events.ts';
import type { RunOutcome } from '../verdict.ts';
import { metricsWithin } from '../metrics/declared.ts';
import { Sampler, type MetricPlace } from '../metrics/sampler.ts';
import type { Session } from '../session.ts';
import type { ItemOptions, ItemRunner, Outcome } from '../step-context.ts';
import { mayEndAfter } from './can-wait.ts';
import { Cleanup, hasCleanup } from './ending/cleanup.ts';
import type { Driver, RunRequest } from './driver.ts';
import { warnOfIgnoredFailures, warnOfUnstarted } from './ending/end-warnings.ts';
import { describeEnding, explainFailure, explainStep } from './ending/explain.ts';
import { learnSecrets } from './learn-secrets.ts';
import { LoopRun } from './loop-run.ts';
import { INTERRUPTED, withCleanupFailures } from './ending/outcome.ts';
import { evaluateOutput, hasDefaultOutput } from './ending/outputs.ts';
import { RunScope, type Imported } from './run-scope.ts';
import type { RunView } from './run-view.ts';
import { Services } from './services.ts';
import { StepRun, type StepHost } from './step-run.ts';
import type { Ending } from './step-state.ts';
import { findUnfinished } from './ending/unfinished.ts';

/** How long after an interrupt an output still counts. */
const GRACE_MS = 5000;
const TOP: MetricPlace = { prefix: '', labels: {} };

export class WorkflowRun implements RunView, StepHost {
  readonly plan: Plan;
  readonly graph: Graph;
  readonly session: Session;
  readonly scope: RunScope;
  readonly steps: readonly StepRun[];
  readonly prefix: string;
  readonly networked: boolean;
  readonly loopEnd: AbortSignal | undefined;
  readonly #request: RunRequest;
  readonly #driver: Driver;
  readonly #services: Services;
  readonly #sampler: Sampler;
  readonly #cleanup: Cleanup;
  readonly #loops = new Map<StepRun, LoopRun>();
  readonly #drives: Promise<void>[] = [];
  #phase: 'running' | 'measuring' | 'closing' | 'cleaning up' = 'running';
  #outcome: Outcome | undefined;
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
    this.networked = parent?.networked ?? false;
    this.loopEnd = parent?.loopEnd;
    this.steps = plan.steps.map((step) => new StepRun(step, this));
    this.#request = request;
    this.#driver = driver;
    this.#services = new Services(this.steps);
    this.#sampler = new Sampler(this, parent?.metrics ?? TOP);
    this.#cleanup = new Cleanup(this);
    this.#openOutputs = plan.outputs.length;
    this.#openMetrics = plan.metrics.length;
    this.#openSteps = plan.steps.filter(({ isFinal, servesFinally }) => !isFinal && !servesFinally).length;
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
    return this.#finalOutcome();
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
    this.#driveAll(false);
  }

  /** What is needed first is launched first. */
  #driveAll(isFinal: boolean): void {
    const steps = this.steps.filter(({ plan }) => plan.isFinal === isFinal);
    for (const step of steps.sort((a, b) => a.plan.depth - b.plan.depth))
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
    const hasMetrics = ({ plan: { isFinal, definition } }: StepRun): boolean =>
      !isFinal && definition.loop !== undefined && metricsWithin(definition.loop.plan).length > 0;
    return this.#openMetrics === 0 && this.steps.every((step) => step.hasNoWorkLeft || !hasMetrics(step));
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
    const output = this.plan.outputs.find(({ node }) => this.scope.state.resolvedIn(node) !== undefined);
    const isInterrupted = this.#request.signal.aborted;
    if (this.#firstFailure) this.#conclude({ kind: 'failed', problems: explainStep(this.#firstFailure) });
    else if (output && (output.template || !isInterrupted)) this.#conclude(evaluateOutput(output, this));
    else if (!output && this.#openOutputs > 0) return;
    else this.#conclude(isInterrupted ? INTERRUPTED : { kind: 'failed', problems: explainFailure(this) });
  }

  /** The first outcome stands. A later one only ends the wait for the metrics. */
  #conclude(outcome: Outcome): void {
    if (this.#isClosed) return;
    const isFirst = this.#outcome === undefined;
    this.#outcome ??= outcome;
    if (!isFirst || outcome.kind !== 'output' || outcome.error || this.#hasAllSamples) return this.#close();
    this.#phase = 'measuring';
    this.#services.adoptMonitors(this.graph);
  }

  #close(): void {
    const { signal, parent, onDecided } = this.#request;
    this.#phase = 'closing';
    let outcome = this.#outcome ?? INTERRUPTED;
    if (signal.aborted && outcome.kind === 'output') outcome = this.#outcome = { ...outcome, cutShort: true };
    this.#unstarted = this.steps.filter(
      ({ plan, hasStarted, hasNoWorkLeft, stopReason }) =>
        !plan.isFinal && !plan.servesFinally && !hasStarted && !hasNoWorkLeft && !stopReason,
    );
    // An item's output is not its last word while a step under `finally` may still fail it.
    const mayYetFail = parent && outcome.kind === 'output' && hasCleanup(this.plan);
    if (!mayYetFail) onDecided?.(outcome);
    this.#services.closeAll(false);
  }

  #cleanUp(): void {
    this.#phase = 'cleaning up';
    const final = this.steps.filter(({ plan }) => plan.isFinal);
    if (final.length === 0) return;
    this.scope.root.set('run', new Map<string, Value>([['outcome', this.#outcomeName()]]));
    if (this.plan.outcomeNode !== undefined) this.scope.state.resolve(this.plan.outcomeNode);
    this.advance();
    for (const step of final) this.#cleanup.admit(step, (undo) => this.#driver.isLeftOver?.(undo) ?? false);
    this.#driveAll(true);
  }

  #outcomeName(): RunOutcome {
    const outcome = this.#outcome ?? INTERRUPTED;
    if (outcome.kind === 'failed') return 'failed';
    if (outcome.kind === 'output' && !outcome.cutShort) return outcome.error ? 'error-output' : 'succeeded';
    return this.session.hasTimedOut ? 'timed-out' : 'interrupted';
  }

  #finalOutcome(): Outcome {
    let outcome = this.#outcome ?? INTERRUPTED;
    this.#sampler.finish();
    warnOfUnstarted(this, this.#unstarted);
    const { failures } = this.#cleanup;
    if (this.#outcomeName() === 'succeeded' && failures.length === 0) warnOfIgnoredFailures(this);
    if (this.#request.signal.aborted) outcome = { ...outcome, unfinished: findUnfinished(this, outcome, this.#loops) };
    return withCleanupFailures(outcome, failures);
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

  items(step: StepRun, inputs: readonly Value[], options: ItemOptions): ItemRunner {
    const body = step.plan.definition.loop?.plan;
    if (!body) throw new Error(`the step "${step.path}" has no loop`);
    const metrics = this.#request.parent?.metrics ?? TOP;
    const isOutputRead = this.isRead(step, []);
    const around = { run: this, sampler: this.#sampler, cleanup: this.#cleanup, metrics, isOutputRead };
    const loop = new LoopRun(step, body, inputs, options, around);
    this.#loops.set(step, loop);
    return loop.start(this.#driver.items(step, options.keys ?? inputs));
  }

  reject(step: StepRun, problems: readonly Problem[]): void {
    if (step.plan.isFinal) return this.#cleanup.fail(step, problems);
    // Once there is an output, this can only cost a metric its sample.
    if (this.#phase === 'measuring') for (const problem of problems) this.session.warn(problem, step.plan);
    else this.#conclude({ kind: 'failed', problems });
  }

  onBegun(step: StepRun): void {
    this.#driver.onBegun(step);
  }

  onStarted(step: StepRun): void {
    this.#driver.onStarted(step);
    if (step.plan.isFinal) this.#cleanup.onStarted(step);
  }

  onStuck(step: StepRun): void {
    if (step.plan.isFinal && step.state.name === 'stuck') this.#cleanup.onStuck(step, step.state.stage);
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
      cutShort: ending.cutShort,
      masked: false,
      reused: step.reusedFrom !== undefined,
      artifacts: [...(step.artifacts?.keys() ?? [])],
      ...this.#driver.onEnded(step),
    });
    if (plan.isFinal) this.#cleanup.onEnded(step);
    else if (plan.servesFinally) this.#cleanup.onServiceEnded(step);
    else this.#openSteps--;
    if (hasFailed && !plan.isFinal && !this.#request.signal.aborted && hasDefaultOutput(this.plan)) {
      this.#firstFailure ??= step;
      this.#mayBeDecided = true;
    }
    this.#services.onEnded(step);
  }

  #accountForItems(step: StepRun): void {
    const body = step.plan.definition.loop?.plan;
    const loop = this.#loops.get(step);
    const { labels } = this.#request.parent?.metrics ?? TOP;
    if (loop) loop.accountForUnrunItems();
    else if (body) this.#sampler.sampleUnrun(step, body, labels, `step "${step.path}" never ran`);
  }
}
