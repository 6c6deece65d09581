// Takes the samples of each metric in one run of a workflow, or says why there is none.
import { withBudget } from '../../expr/index.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import { grouped, quote } from '../../util/wording.ts';
import { sourcesOf, type NodeId } from '../compile/graph.ts';
import type { MetricPart, MetricPlan, Plan } from '../compile/plan.ts';
import type { MetricLabels, MetricSample } from '../events.ts';
import type { RunView } from '../run/run-view.ts';
import { tryEvaluate } from '../run/stage-fields.ts';
import type { StepRun } from '../run/step-run.ts';
import { unconverted, type Scope } from '../run/template.ts';
import { metricsWithin, type NamedMetric } from './declared.ts';
import { flatten, withOwnLabels } from './labels.ts';
import { DISABLED, Loss, missing, numberOf, numbersOf, type Reading } from './readings.ts';
import { describeLoss, hasFailed, isRuledOutByDisabled, isSpoilt, stepBehind } from './losses.ts';
import type { Located, NestedRun } from './losses.ts';

/** Where in the whole run a workflow's samples belong. */
export interface MetricPlace {
  /** The IDs of the loops around it, each with a dot. */
  readonly prefix: string;
  readonly labels: MetricLabels;
  /** The sampler of the workflow around it. */
  readonly outer?: Sampler;
  /** A loop around the workflow compares its items, and so needs to know which samples are whose. */
  readonly isCompared?: boolean | undefined;
  /** A loop around the workflow is warming up, so its samples are dropped. */
  readonly isWarmup?: boolean | undefined;
}

/** The samples that one evaluation of a metric gives, which share their labels. */
interface Batch {
  readonly labels: MetricLabels;
  readonly readings: readonly Reading[];
}

const TOO_MANY = missing(`it has more than the limit of ${grouped(LIMITS.samplesAtOnce)} samples`);

export class Sampler implements NestedRun {
  readonly run: RunView;
  readonly outer: Sampler | undefined;
  /** Inside a comparison: the samples of this workflow, and of the items of its loops. */
  readonly taken: MetricSample[] | undefined;
  readonly #place: MetricPlace;
  /** The metrics that a disabled step has ruled out, with their labels. */
  readonly #ruledOut: [MetricPlan, MetricLabels][] = [];

  constructor(run: RunView, place: MetricPlace) {
    this.run = run;
    this.outer = place.outer;
    this.taken = place.isCompared ? [] : undefined;
    this.#place = place;
  }

  /** Is called once all that the metric names has come, or never will. */
  sample(metric: MetricPlan): void {
    const spoilt = this.#lossBy(metric, isSpoilt);
    // All the elements of `each` are evaluated without a pause, so they share the limit of one expression.
    const batches = withBudget(() =>
      metric.each ? this.#readEach(metric, metric.each, spoilt) : [this.#readBatch(metric, this.run.scope, spoilt)],
    );
    for (const { labels, readings } of batches) {
      for (const reading of readings) {
        if (reading === DISABLED) this.#ruledOut.push([metric, labels]);
        else this.#tell(metric, metric.declaration.metric, labels, reading);
      }
    }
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

  /** `metric` is one of the body of the loop `step`. */
  sampleMissing(step: StepRun, metric: NamedMetric, labels: MetricLabels, reason: string): void {
    this.#tell(metric.plan, `${step.id}.${metric.name}`, labels, missing(reason));
  }

  #tell(plan: MetricPlan, name: string, labels: MetricLabels, reading: Reading): void {
    const { session } = this.run;
    const metric = this.#place.prefix + name;
    this.taken?.push({ metric, labels, ...reading });
    if (this.#place.isWarmup) return;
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

  #readEach(metric: MetricPlan, each: MetricPart, spoilt: Reading | undefined): Batch[] {
    const { root, state } = this.run.scope;
    const lost = (reading: Reading): Batch[] => [{ labels: this.#place.labels, readings: [spoilt ?? reading] }];
    const list = this.#required(each, 'its "each"', this.run.scope);
    if (list instanceof Loss) return lost(list.reading);
    if (!Array.isArray(list)) return lost(missing(`its "each" must be a list, not ${describeValue(list)}`));
    if (list.length === 0) return lost(missing('its "each" is an empty list'));
    // Besides its entries, `$` has members that the copy needs too.
    const scope = { root: Object.assign(new Map(root), root), state };
    const batches: Batch[] = [];
    let samples = 0;
    for (const element of list) {
      scope.root.set('each', element);
      const batch = this.#readBatch(metric, scope, spoilt);
      if ((samples += batch.readings.length) > LIMITS.samplesAtOnce) return lost(TOO_MANY);
      batches.push(batch);
    }
    return batches;
  }

  #readBatch(metric: MetricPlan, scope: Scope, spoilt: Reading | undefined): Batch {
    const written = this.#labels(metric, scope);
    // A sample that is missing is still missed in the right group, if that is known.
    const labels = written instanceof Loss ? this.#place.labels : written;
    return { labels, readings: spoilt ? [spoilt] : this.#read(metric, scope, written) };
  }

  #read(metric: MetricPlan, scope: Scope, labels: MetricLabels | Loss): Reading[] {
    const { unit } = metric.declaration;
    const value = this.#required(metric.value, 'its value', scope);
    if (value instanceof Loss) return [value.reading];
    if (Array.isArray(value) && value.length > LIMITS.samplesAtOnce) return [TOO_MANY];
    const [min, max] = (['min', 'max'] as const).map((name) => {
      const bound = metric[name] && this.#evaluate(metric[name], scope);
      return bound === undefined || bound instanceof Loss ? bound : numberOf(bound, unit, `its ${name}`);
    });
    const measuredParts = metric.each ? [metric.each, metric.value] : [metric.value];
    const steps = measuredParts
      .flatMap(({ node }) => this.#sources(node))
      .flatMap((source) => stepBehind(source) ?? []);
    const reusedFrom = steps.every((step) => step.reusedFrom) ? steps[0]?.reusedFrom : undefined;
    return numbersOf(value, unit).map((number) => {
      if (number instanceof Loss) return number.reading;
      if (min instanceof Loss) return min.reading;
      if (max instanceof Loss) return max.reading;
      return labels instanceof Loss ? labels.reading : { status: 'measured', value: number, min, max, reusedFrom };
    });
  }

  #labels({ labels, each, declaration }: MetricPlan, scope: Scope): MetricLabels | Loss {
    const value = labels && this.#evaluate(labels, scope);
    if (value === undefined) return this.#place.labels;
    if (value instanceof Loss) return value;
    if (!isMap(value)) return new Loss(missing('its labels are not a map'));
    if (each || this.#place.isCompared) return withOwnLabels(this.#place.labels, declaration.metric, value);
    return Object.fromEntries(flatten(value));
  }

  /** For a part without which there is no sample. */
  #required(part: MetricPart, subject: string, scope: Scope): Value | Loss {
    const value = this.#evaluate(part, scope);
    if (value !== undefined) return value;
    return new Loss(this.#sources(part.node).some(isRuledOutByDisabled) ? DISABLED : missing(`${subject} is left out`));
  }

  /** An optional tag may leave a part out for an unset field or a disabled step, but not for a step that was due. */
  #evaluate({ node, template }: MetricPart, scope: Scope): Value | Loss | undefined {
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
