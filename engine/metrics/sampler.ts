// Takes one sample of each metric in one run of a workflow, or says why there is none.
import { toFloat } from '../../expr/index.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { messageOf } from '../../util/errors.ts';
import { quote } from '../../util/wording.ts';
import { sourcesOf, type NodeId } from '../compile/graph.ts';
import type { MetricPlan, Plan } from '../compile/plan.ts';
import type { Template } from '../compile/template.ts';
import type { MetricLabels, MetricSample } from '../events.ts';
import { resultsBehind, rootCauses, stepAt, type RunView } from '../run/run-view.ts';
import { tryEvaluate } from '../run/stage-fields.ts';
import type { StepRun } from '../run/step-run.ts';
import { unconverted } from '../run/template.ts';
import { metricsWithin } from './declared.ts';
import { flatten } from './labels.ts';

/** Where in the whole run a workflow's samples belong. */
export interface MetricPlace {
  /** The IDs of the loops around it, each with a dot. */
  readonly prefix: string;
  readonly labels: MetricLabels;
}

type Reading = Omit<MetricSample, 'metric' | 'labels'>;

const DISABLED: Reading = { status: 'disabled' };
const missing = (reason: string): Reading => ({ status: 'missing', reason });

/** Says why a part of a metric has no value. */
class NoValue extends Error {}

export class Sampler {
  readonly #run: RunView;
  readonly #place: MetricPlace;
  readonly #disabledImports: ReadonlySet<NodeId> | undefined;

  constructor(run: RunView, place: MetricPlace, disabledImports: ReadonlySet<NodeId> | undefined) {
    this.#run = run;
    this.#place = place;
    this.#disabledImports = disabledImports;
  }

  /** Whether a node cannot resolve for no other reason than that steps are disabled. */
  isDisabled(node: NodeId): boolean {
    if (!this.#run.scope.state.isUnresolvable(node)) return false;
    return rootCauses(this.#run, node).every(
      (cause) => this.#disabledImports?.has(cause) || isTurnedOff(stepAt(this.#run, cause)),
    );
  }

  /** Is called once all that the metric names has come, or never will. */
  sample(metric: MetricPlan): void {
    let { labels } = this.#place;
    let reading: Reading;
    try {
      // The labels come first, so that a sample that is missing is still missed in the right group.
      const written = this.#tryLabels(metric);
      if (!(written instanceof NoValue)) labels = written;
      reading = this.#read(metric);
      if (reading.status === 'measured' && written instanceof NoValue) throw written;
    } catch (error) {
      if (!(error instanceof NoValue)) throw error;
      reading = missing(error.message);
    }
    this.#tell(metric, metric.declaration.metric, labels, reading);
  }

  /** Accounts for the metrics of a loop's body, where the loop or one item of it never ran. */
  sampleUnrun(step: StepRun, body: Plan, labels: MetricLabels, reason: string): void {
    const { start } = step.plan;
    const isDisabled = isTurnedOff(step) || (start !== undefined && this.isDisabled(start.node));
    for (const { name, plan } of metricsWithin(body))
      this.#tell(plan, `${step.id}.${name}`, labels, isDisabled ? DISABLED : missing(reason));
  }

  #tell(plan: MetricPlan, name: string, labels: MetricLabels, reading: Reading): void {
    const { session } = this.#run;
    const metric = this.#place.prefix + name;
    session.emit({ type: 'metric-sampled', metric, labels, ...reading });
    if (reading.status !== 'missing') return;
    const message = `a sample of the metric ${quote(metric)} is missing: ${reading.reason}`;
    session.warn({ code: 'missing-sample', message, range: plan.range }, plan);
  }

  #read(metric: MetricPlan): Reading {
    const { plan, scope } = this.#run;
    if (scope.state.isUnresolvable(metric.valueNode)) return this.#lack([metric.valueNode]);
    const steps = resultsBehind(this.#run, metric.valueNode);
    const spoilt = steps.find(({ ending }) => ending?.cutShort || ending?.outcome === 'failed');
    if (spoilt) return missing(describeLoss(spoilt));
    const value = this.#evaluate(metric.value);
    if (value === undefined) {
      const absent = sourcesOf(plan.graph, metric.valueNode).map(({ node }) => node);
      return this.#lack(absent.filter((node) => scope.state.resolvedIn(node) === undefined));
    }
    const number = toNumber(value, 'its value');
    if (!Number.isFinite(number)) return missing(`its value is ${describeValue(number)}, which is not finite`);
    const [min, max] = (['min', 'max'] as const).map((name) => this.#bound(metric[name], name));
    const reusedFrom = steps.every((step) => step.reusedFrom) ? steps[0]?.reusedFrom : undefined;
    return { status: 'measured', value: number, min, max, reusedFrom };
  }

  #lack(nodes: readonly NodeId[]): Reading {
    const lost = nodes.find((node) => !this.isDisabled(node));
    if (lost === undefined) return nodes.length > 0 ? DISABLED : missing('its value is left out');
    const steps = rootCauses(this.#run, lost).flatMap((node) => stepAt(this.#run, node) ?? []);
    const culprit = steps.find((step) => !isTurnedOff(step));
    return missing(culprit ? describeLoss(culprit) : 'a value that it reads never came');
  }

  #bound(template: Template | undefined, name: string): number | undefined {
    const value = template && this.#evaluate(template);
    const bound = value === undefined ? undefined : toNumber(value, `its ${name}`);
    if (Number.isNaN(bound)) throw new NoValue(`its ${name} is not a number`);
    return bound;
  }

  #tryLabels({ labels }: MetricPlan): MetricLabels | NoValue {
    try {
      const value = labels && this.#evaluate(labels);
      if (value === undefined) return this.#place.labels;
      return isMap(value) ? Object.fromEntries(flatten(value)) : new NoValue('its labels are not a map');
    } catch (error) {
      if (error instanceof NoValue) return error;
      throw error;
    }
  }

  #evaluate(template: Template): Value | undefined {
    const problems = new Problems();
    const raw = tryEvaluate(template, this.#run.scope, problems);
    const [problem] = problems.errors;
    if (problem) throw new NoValue(problem.message);
    return raw === undefined ? undefined : unconverted(raw);
  }
}

function isTurnedOff(step: StepRun | undefined): boolean {
  return step?.ending?.outcome === 'disabled';
}

function toNumber(value: Value, subject: string): number {
  try {
    return toFloat(value);
  } catch (error) {
    throw new NoValue(`${subject}: ${messageOf(error)}`);
  }
}

function describeLoss({ path, ending, hasStarted }: StepRun): string {
  const step = `step ${quote(path)}`;
  if (ending?.outcome === 'failed' && !ending.cutShort) return `${step} failed`;
  if (!hasStarted && ending?.outcome !== 'succeeded') return `${step} never ran`;
  return ending?.cutShort ? `${step} was cut short` : `${step} gave another output`;
}
