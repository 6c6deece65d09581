// One run of one plan: the whole workflow, or one item of a loop.
import { EvaluationError } from '../../expr/index.ts';
import { pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { secretsIn } from '../../schema/secrets.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import { Problems, type Problem } from '../../source/diagnostics/problems.ts';
import { describeEnding, explainFailure } from './explain.ts';
import { basisOf } from '../resume/fingerprint.ts';
import { INPUT_NODE, type NodeId } from '../compile/graph.ts';
import { itemKeys, matchItems } from '../resume/match-items.ts';
import { debugGraph } from '../draw/mermaid.ts';
import type { PastWorkflow } from '../resume/past.ts';
import type { OutputPlan, Plan, StepPlan } from '../compile/plan.ts';
import type { ItemRunner, Outcome } from '../provider.ts';
import { Reuse } from '../resume/reuse.ts';
import { RunScope } from './run-scope.ts';
import type { Session } from '../session.ts';
import { tryEvaluate } from './stage-fields.ts';
import { StepRun, type Ending } from './step-run.ts';
import { unconverted } from './template.ts';

/** How long after an interrupt an output still counts. */
const GRACE_MS = 5000;

export interface RunRequest {
  readonly plan: Plan;
  /** Already read by the plan's input schema. */
  readonly input: Value;
  readonly session: Session;
  readonly signal: AbortSignal;
  /** Present if the run resumes an earlier one. */
  readonly past?: PastWorkflow | undefined;
  /** Is called once the outcome is settled, before the remaining steps are closed. */
  readonly onDecided?: ((outcome: Outcome) => void) | undefined;
  /** Present for an item of a loop. */
  readonly parent?: {
    readonly prefix: string;
    readonly basis: string;
    readonly networked: boolean;
    readonly loopEnd: AbortSignal;
  };
}

/** Resolves once every step has ended. Removing what they started may go on in the session's background. */
export async function runPlan(request: RunRequest): Promise<Outcome> {
  const { plan, input, session, signal, past, parent } = request;
  for (const secret of secretsIn(plan.input, input)) session.secrets.add(secret);
  if (session.options.debug) session.log('debug', debugGraph(plan), parent?.prefix.slice(0, -1));
  const reuse = past && (await Reuse.decide({ plan, input, past, session, basis: parent?.basis ?? '' }));
  return signal.aborted ? { kind: 'interrupted' } : new WorkflowRun(request, reuse).execute();
}

function learnFrom(plan: Plan, node: NodeId, root: ValueMap, { secrets }: Session): void {
  for (const { expression, type } of plan.secretSources.get(node) ?? []) {
    try {
      const value = expression.evaluate(root);
      for (const secret of type ? secretsIn(type, value) : [value]) secrets.add(secret);
    } catch (error) {
      // It needs more than has come so far. A real failure is reported when its stage is evaluated.
      if (!(error instanceof EvaluationError)) throw error;
    }
  }
}

export class WorkflowRun {
  readonly plan: Plan;
  readonly session: Session;
  readonly scope: RunScope;
  readonly prefix: string;
  readonly networked: boolean;
  readonly loopEnd: AbortSignal | undefined;
  readonly #request: RunRequest;
  readonly #reuse: Reuse | undefined;
  readonly #steps: readonly StepRun[];
  #outcome: Outcome | undefined;
  #openOutputs: number;
  #isAdvancing = false;

  constructor(request: RunRequest, reuse: Reuse | undefined) {
    this.plan = request.plan;
    this.session = request.session;
    this.scope = new RunScope(request.plan, request.input);
    this.prefix = request.parent?.prefix ?? '';
    this.networked = request.parent?.networked ?? false;
    this.loopEnd = request.parent?.loopEnd;
    this.#request = request;
    this.#reuse = reuse;
    this.#steps = this.plan.steps.map((step) => new StepRun(step, this, reuse?.reused.get(step)));
    this.#openOutputs = this.plan.outputs.length;
  }

  async execute(): Promise<Outcome> {
    const { signal, parent } = this.#request;
    let grace: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      if (!parent) grace = setTimeout(() => this.#conclude({ kind: 'interrupted' }), GRACE_MS);
      for (const step of this.#steps) step.stop({ cause: 'closed' });
    };
    signal.addEventListener('abort', interrupt, { once: true });
    try {
      this.learnSecrets(INPUT_NODE);
      this.#announce();
      this.scope.state.propagate().forEach((node) => this.#countOutput(node));
      for (const step of this.#steps) step.reconsider();
      this.advance(true);
      // What is needed first is launched first.
      const ordered = this.#steps.toSorted((a, b) => a.plan.depth - b.plan.depth);
      await Promise.all(ordered.map((step) => step.execute().catch((error: unknown) => this.#crash(error))));
    } finally {
      signal.removeEventListener('abort', interrupt);
      clearTimeout(grace);
    }
    return this.#outcome ?? { kind: 'interrupted' };
  }

  #announce(): void {
    for (const { path, plan } of this.#steps) {
      const after = Array.from(plan.after, ({ id }) => this.prefix + id);
      this.session.emit({ type: 'step-created', step: path, kind: plan.kind, after });
      const reason = this.#reuse?.reasons.get(plan);
      if (this.#reuse) this.session.emit({ type: 'step-resumed', step: path, reused: reason === undefined, reason });
    }
  }

  #crash(error: unknown): void {
    this.session.fail(error);
    this.#conclude({ kind: 'interrupted' });
  }

  /** Tells the steps what follows from the latest changes, and then sees whether the run is decided. */
  advance(mayBeDecided = false): void {
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    const { state } = this.scope;
    try {
      for (let changed = state.propagate(); changed.length > 0; changed = state.propagate()) {
        for (const node of changed) {
          mayBeDecided = this.#countOutput(node) || mayBeDecided;
          const { kind, step: index } = this.plan.graph.node(node);
          const step = kind === 'stage' ? this.#steps[index] : undefined;
          step?.reconsider();
          if (step && step.plan.services.length > 0 && step.isSpent) this.#releaseServices(step);
        }
      }
    } finally {
      this.#isAdvancing = false;
    }
    if (mayBeDecided && !this.#outcome) this.#decide();
  }

  /** Tells whether the node is one of the workflow's outputs. */
  #countOutput(node: NodeId): boolean {
    if (this.plan.graph.node(node).kind !== 'result') return false;
    if (this.scope.state.isUnresolvable(node)) this.#openOutputs--;
    return true;
  }

  #decide(): void {
    const { state } = this.scope;
    const output = this.plan.outputs.find(({ node }) => state.resolvedIn(node) !== undefined);
    if (output) this.#conclude(this.#evaluate(output));
    else if (this.#openOutputs > 0) return;
    else if (this.#request.signal.aborted) this.#conclude({ kind: 'interrupted' });
    else this.fail(explainFailure(this.plan, state, this.#steps, this.session.secrets));
  }

  #evaluate({ id, template, schema, declared, error, range }: OutputPlan): Outcome {
    const problems = new Problems();
    const raw = tryEvaluate(template, this.scope, problems) ?? new Map();
    if (declared && problems.errorCount === 0)
      readValue(schema, raw, { problems, subject: `outputs${pathStep(id)}`, range });
    if (problems.errorCount === 0) return { kind: 'output', id, data: unconverted(raw), error };
    return { kind: 'failed', problems: problems.list.filter(({ severity }) => severity === 'error') };
  }

  fail(problems: readonly Problem[]): void {
    this.#conclude({ kind: 'failed', problems });
  }

  #conclude(outcome: Outcome): void {
    this.#outcome ??= outcome;
    this.#request.onDecided?.(this.#outcome);
    for (const step of this.#steps) {
      // A reused loop has no real work left, and must be recorded whole.
      const isReplaying = step.isReused && step.plan.definition.loop && outcome.kind === 'output' && !step.isWaiting;
      if (!isReplaying) step.stop({ cause: 'closed' });
    }
  }

  onEnded(step: StepRun): void {
    if (step.ending?.outcome !== 'failed' || step.stopReason?.cause === 'unused') return;
    for (const { index } of step.plan.users) {
      const user = this.#steps[index];
      // If the service never started, its users cannot either.
      if (user && !user.isSpent && step.hasStarted) user.stop({ cause: 'service-failed', service: step.id });
    }
  }

  #releaseServices({ plan }: StepRun): void {
    for (const { index, users } of plan.services) {
      if (users.every((user) => this.#steps[user.index]?.isSpent)) this.#steps[index]?.stop({ cause: 'unused' });
    }
  }

  /** Learns the secrets that follow from these nodes, before any event can show them. */
  learnSecrets(...nodes: NodeId[]): void {
    for (const node of nodes) learnFrom(this.plan, node, this.scope.root, this.session);
  }

  describeEnding(ending: Ending): string {
    return describeEnding(ending, this.session.secrets);
  }

  originOf(step: StepPlan): string {
    return this.#reuse?.reused.get(step)?.fingerprint.origin ?? this.session.id;
  }

  basisOf(step: StepPlan): string {
    return basisOf(step, this.#request.parent?.basis ?? '', (other) => this.originOf(other));
  }

  itemRunner({ plan: step, path, networked }: StepRun, inputs: readonly Value[], loopEnd: AbortSignal): ItemRunner {
    const { session } = this;
    const plan = step.definition.loop?.plan;
    if (!plan) throw new Error(`the step "${path}" has no loop`);
    const { past } = this.#request;
    const isTracked = session.options.recorded || past !== undefined;
    const keys = isTracked ? itemKeys(inputs) : [];
    const basis = isTracked ? this.basisOf(step) : '';
    const pastOf = past && matchItems(keys, step.resume ? past.get(step.id) : undefined);
    // An item's label shows its input, which its workflow may use as a secret.
    if (plan.secretSources.has(INPUT_NODE))
      for (const input of inputs) learnFrom(plan, INPUT_NODE, new RunScope(plan, input).root, session);
    session.emit({ type: 'items-planned', step: path, total: inputs.length });
    return (index, { signal, label, onDecided }) => {
      session.emit({ type: 'item-started', step: path, index, label, key: keys[index] });
      const parent = { prefix: `${path}[${index}].`, basis, networked, loopEnd };
      return runPlan({ plan, input: inputs[index] ?? null, session, signal, past: pastOf?.(index), parent, onDecided });
    };
  }
}
