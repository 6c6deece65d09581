// Takes one sample of each metric in one run of a workflow, or says why there is none.
import { toFloat } from '../../expr/index.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { messageOf } from '../../util/errors.ts';
import { quote } from '../../util/wording.ts';
import { sourcesOf, type NodeId } from '../compile/graph.ts';
import type { MetricPart, MetricPlan, Plan } from '../compile/plan.ts';
import type { MetricLabels, MetricSample } from '../events.ts';
import type { RunView } from '../run/run-view.ts';
import { tryEvaluate } from '../run/stage-fields.ts';
import type { StepRun } from '../run/step-run.ts';
import { unconverted } from '../run/template.ts';
import { metricsWithin } from './declared.ts';
import { flatten } from './labels.ts';
import { describeLoss, hasFailed, isRuledOutByDisabled, isSpoilt, stepBehind } from './losses.ts';
import type { Located, NestedRun } from './losses.ts';

/** Where in the whole run a workflow's samples belong. */
export interface MetricPlace {
  /** The IDs of the loops around it, each with a dot. */
  readonly prefix: string;
  readonly labels: MetricLabels;
  /** The sampler of the workflow around it. */
  readonly outer?: Sampler;
}

type Reading = Omit<MetricSample, 'metric' | 'labels'>;

const DISABLED: Reading = { status: 'disabled' };
const missing = (reason: string): Reading => ({ status: 'missing', reason });

/** Stands for a part of a metric that has no value, and holds what that makes of the sample. */
class Loss {
  readonly reading: Reading;

  constructor(reading: Reading) {
    this.reading = reading;
  }
}

export class Sampler implements NestedRun {
  readonly run: RunView;
  readonly outer: Sampler | undefined;
  readonly #place: MetricPlace;
  /** The metrics that a disabled step has ruled out, with their labels. */
  readonly #ruledOut: [MetricPlan, MetricLabels][] = [];

  constructor(run: RunView, place: MetricPlace) {
    this.run = run;
    this.outer = place.outer;
    this.#place = place;
  }

  /** Is called once all that the metric names has come, or never will. */
  sample(metric: MetricPlan): void {
    const written = this.#labels(metric);
    // A sample that is missing is still missed in the right group, if that is known.
    const labels = written instanceof Loss ? this.#place.labels : written;
    const reading = this.#lossBy(metric, isSpoilt) ?? this.#read(metric, written);
    if (reading === DISABLED) this.#ruledOut.push([metric, labels]);
    else this.#tell(metric, metric.declaration.metric, labels, reading);
  }

  /** Is called once every step has ended. A disabled step does not excuse the failure of another that a metric reads. */
  finish(): void {
    for (const [metric, labels] of this.#ruledOut)
      this.#tell(metric, metric.declaration.metric, labels, this.#lossBy(metric, hasFailed) ?? DISABLED);
  }

  /** Accounts for the metrics of a loop's body, where the loop or one item of it never ran. */
  sampleUnrun(step: StepRun, body: Plan, labels: MetricLabels, reason: string): void {
    const { start } = step.plan;
    const isDisabled = step.ending?.outcome === 'disabled' || (start && isRuledOutByDisabled(this.#at(start.node)));
    for (const { name, plan } of metricsWithin(body))
      this.#tell(plan, `${step.id}.${name}`, labels, isDisabled ? DISABLED : missing(reason));
  }

  #tell(plan: MetricPlan, name: string, labels: MetricLabels, reading: Reading): void {
    const { session } = this.run;
    const metric = this.#place.prefix + name;
    session.emit({ type: 'metric-sampled', metric, labels, ...reading });
    if (reading.status !== 'missing') return;
    const message = `a sample of the metric ${quote(metric)} is missing: ${reading.reason}`;
    session.warn({ code: 'missing-sample', message, range: plan.range }, plan);
  }

  #at(node: NodeId): Located {
    return { run: this.run, outer: this.outer, node };
  }

  #sources(owner: NodeId): Located[] {
    return sourcesOf(this.run.plan.graph, owner).map(({ node }) => this.#at(node));
  }

  /** A missing sample, if any part of the metric reads a step that is at fault. */
  #lossBy(metric: MetricPlan, isAtFault: (step: StepRun) => boolean): Reading | undefined {
    const lost = this.#sources(metric.node).find((source) => {
      const step = stepBehind(source);
      return step !== undefined && isAtFault(step);
    });
    return lost && missing(describeLoss(lost));
  }

  #read(metric: MetricPlan, labels: MetricLabels | Loss): Reading {
    const value = this.#number(metric.value, 'value');
    const [min, max] = (['min', 'max'] as const).map((name) => metric[name] && this.#number(metric[name], name));
    if (value instanceof Loss) return value.reading;
    if (value === undefined)
      return this.#sources(metric.value.node).some(isRuledOutByDisabled) ? DISABLED : missing('its value is left out');
    if (min instanceof Loss) return min.reading;
    if (max instanceof Loss) return max.reading;
    if (labels instanceof Loss) return labels.reading;
    const steps = this.#sources(metric.value.node).flatMap((source) => stepBehind(source) ?? []);
    const reusedFrom = steps.every((step) => step.reusedFrom) ? steps[0]?.reusedFrom : undefined;
    return { status: 'measured', value, min, max, reusedFrom };
  }

  #number(part: MetricPart, name: string): number | Loss | undefined {
    const value = this.#evaluate(part);
    if (value === undefined || value instanceof Loss) return value;
    try {
      const number = toFloat(value);
      if (Number.isFinite(number)) return number;
      return new Loss(missing(`its ${name} is ${describeValue(number)}, which is not finite`));
    } catch (error) {
      return new Loss(missing(`its ${name}: ${messageOf(error)}`));
    }
  }

  #labels({ labels }: MetricPlan): MetricLabels | Loss {
    const value = labels && this.#evaluate(labels);
    if (value === undefined) return this.#place.labels;
    if (value instanceof Loss) return value;
    return isMap(value) ? Object.fromEntries(flatten(value)) : new Loss(missing('its labels are not a map'));
  }

  /** An optional tag may leave a part out for an unset field or a disabled step, but not for a step that was due. */
  #evaluate({ node, template }: MetricPart): Value | Loss | undefined {
    const { scope } = this.run;
    const { state } = scope;
    const isRuledOut = state.isUnresolvable(node);
    const problems = new Problems();
    const raw = isRuledOut ? undefined : tryEvaluate(template, scope, problems);
    const [problem] = problems.errors;
    if (problem) return new Loss(missing(problem.message));
    if (raw !== undefined) return unconverted(raw);
    // A part that is ruled out has not waited for its other sources.
    const isAbsent = (source: NodeId): boolean =>
      isRuledOut ? state.isUnresolvable(source) : state.resolvedIn(source) === undefined;
    const lost = this.#sources(node).find((source) => isAbsent(source.node) && !isRuledOutByDisabled(source));
    if (lost) return new Loss(missing(describeLoss(lost)));
    return isRuledOut ? new Loss(DISABLED) : undefined;
  }
}
