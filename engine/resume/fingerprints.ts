// What each step's result depends on, as digests that a later run can compare.
import { millisecondsOf } from '../../schema/duration.ts';
import { isMap, type Value } from '../../schema/value.ts';
import { stageWithRole, type StepPlan } from '../compile/plan.ts';
import type { Fingerprint } from '../events.ts';
import type { Schedule } from '../loop.ts';
import { metricsWithin } from '../metrics/declared.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import type { Dependencies } from '../step-context.ts';
import { digest, digestNode } from './digest.ts';

const REVISION = 2;

/**
 * How a loop runs its items, which matters only to those that are measured: items that run at once slow each other down,
 * a cold one is slower than a warm one, and only a comparison runs its versions side by side.
 */
export const CONDITIONS: Readonly<Record<string, (schedule: Schedule) => string | number | false | undefined>> = {
  "loop's parallelism": ({ parallelism }) => parallelism > 1 && parallelism,
  "loop's warmup": ({ warmupRounds }) => warmupRounds,
  "loop's compare": ({ compared }) => compared?.name,
};

/** What the steps of an item inherit from its loop. */
export interface Lineage {
  readonly basis: string;
  /** The IDs of the services that may be started anew for finished steps, by their addresses. */
  readonly addresses: ReadonlyMap<string, string>;
  /** The `CONDITIONS` that the loops around the item have. */
  readonly conditions: Dependencies;
  /** Whether a metric is taken from the item, or from the result of a loop around it. */
  readonly isMeasured: boolean;
}

export const NO_LINEAGE: Lineage = { basis: '', addresses: new Map(), conditions: {}, isMeasured: false };

/** Takes the fingerprints of one run of a workflow. */
export class Fingerprints {
  readonly #run: RunView;
  readonly #lineage: Lineage;
  readonly #earlier: (step: StepRun) => Fingerprint | undefined;
  readonly #identities = new Map<StepPlan, string>();
  #addresses: ReadonlyMap<string, string>;

  /** `earlier` gives the fingerprint of the earlier execution that a step of this run stands for, if it does. */
  constructor(run: RunView, lineage: Lineage, earlier: (step: StepRun) => Fingerprint | undefined) {
    this.#run = run;
    this.#lineage = lineage;
    this.#addresses = lineage.addresses;
    this.#earlier = earlier;
  }

  onStarted(step: StepRun): void {
    const { plan } = step;
    if (plan.resume !== 'restart' && !plan.servesFinally) return;
    const started = step.finished.at(-1)?.data;
    const address = isMap(started) ? started.get('address') : undefined;
    if (typeof address === 'string' && address) this.#addresses = new Map(this.#addresses).set(address, plan.id);
    const identity = step.reusedFrom === undefined ? this.#identify(step) : this.#earlier(step)?.identity;
    if (plan.resume === 'restart' && identity !== undefined) this.#identities.set(plan, identity);
  }

  #identify(step: StepRun): string {
    const body = step.plan.definition.loop?.plan;
    const parts = [this.fieldsOf(step, { stop: false }), { ...writtenDependencies(step.plan), ...step.dependencies }];
    const tables = parts.map((part) => new Map(Object.entries(part)));
    return digest([this.basisOf(step), ...tables, body ? digestNode(body.source) : '']);
  }

  take(step: StepRun): Fingerprint {
    const { plan, begunAt, artifacts } = step;
    const digests = [...(artifacts ?? [])].flatMap(([path, each]) => (each ? [[path, each] as const] : []));
    // Retries and the stop itself take time too, though no attempt ran past the limit.
    const durationMs = begunAt && Math.min(Math.round(performance.now() - begunAt), timeLimitOf(step) ?? Infinity);
    return {
      origin: this.#originOf(step),
      basis: this.basisOf(step),
      fields: this.fieldsOf(step, { stop: true }),
      environment: { ...this.writtenFor(step), ...step.dependencies },
      revision: REVISION,
      durationMs,
      artifacts: digests.length > 0 ? Object.fromEntries(digests) : undefined,
      identity: this.#identities.get(plan),
    };
  }

  /** What the workflow's text says of the step, apart from the values of its fields. */
  writtenFor({ plan }: StepRun): Dependencies {
    return { ...writtenDependencies(plan), ...this.#lineage.conditions };
  }

  get isInMeasuredLoop(): boolean {
    return this.#lineage.isMeasured;
  }

  /** A digest of the fields that the step starts with, if they are known. */
  digestOfWork(step: StepRun): string | undefined {
    const { start } = step.plan;
    const values = start && step.peek(start.stage.id);
    if (!values) return undefined;
    const counted = [...values].filter(([name]) => start.fields.get(String(name))?.field.affectsResult !== false);
    return digest(this.withoutAddresses(new Map(counted)));
  }

  /** Those of the stages that the step finished, and with `stop` also of the one that stops it. */
  fieldsOf({ finished, evaluations }: StepRun, { stop }: { readonly stop: boolean }): Record<string, string> {
    const digests: Record<string, string> = {};
    for (const [{ stage, fields, reach }, { values }] of evaluations) {
      const counts =
        stage.role === 'stop' ? stop : reach.size === 1 || finished.some((each) => each.stage === stage.id);
      for (const [name, { field }] of counts ? fields : []) {
        const value = values?.get(name);
        if (value !== undefined && field.affectsResult !== false) digests[name] = digest(this.withoutAddresses(value));
      }
    }
    return digests;
  }

  /**
   * Ties a result to the very executions that it followed or overlapped, and to those that its loop did. Without it, a
   * chain of resumed runs could pair one run's step with another run's.
   */
  basisOf({ plan }: StepRun, { isFirstRevision = false } = {}): string {
    // A step that may be started anew is not tied to its users, and they are tied only to how it is started.
    const related = plan.resume === 'restart' ? [...plan.after] : [...plan.after, ...plan.overlaps];
    if (related.length === 0) return this.#lineage.basis;
    const markOf = (other: StepPlan): string => {
      const run = this.#run.steps[other.index] as StepRun;
      const isRuledOut = run.hasNoWorkLeft && !run.hasStarted && run.ending?.outcome !== 'failed';
      if (isRuledOut && !isFirstRevision && !plan.overlaps.has(other)) return '';
      if (other.resume === 'restart' && !plan.after.has(other)) return '';
      return this.#identities.get(other) ?? this.#originOf(run);
    };
    return digest([this.#lineage.basis, new Map(related.map((other) => [other.id, markOf(other)]))]);
  }

  #originOf(step: StepRun): string {
    return this.#earlier(step)?.origin ?? this.#run.session.id;
  }

  lineageOf(loop: StepRun, schedule: Schedule): Lineage {
    const around = this.#lineage;
    const body = loop.plan.definition.loop?.plan;
    const conditions = { ...around.conditions };
    for (const [name, read] of Object.entries(CONDITIONS)) {
      const own = read(schedule);
      if (own) conditions[name] = `${conditions[name] ?? ''} ${own}`.trim();
    }
    return {
      basis: this.basisOf(loop),
      addresses: this.#addresses,
      conditions,
      isMeasured: around.isMeasured || loop.isMeasured || (body !== undefined && metricsWithin(body).length > 0),
    };
  }

  /** A service that is started anew gets another address, and that is no change to the steps that were given it. */
  withoutAddresses(value: Value): Value {
    if (this.#addresses.size === 0) return value;
    if (Array.isArray(value)) return value.map((item) => this.withoutAddresses(item));
    if (isMap(value)) return new Map(Array.from(value, ([key, item]) => [key, this.withoutAddresses(item)]));
    if (typeof value !== 'string') return value;
    return value.replace(/\d+(\.\d+){3}|(?<=^|\[)[\da-f:]+(?=$|])/g, (address) =>
      this.#addresses.has(address) ? `\0${this.#addresses.get(address)}` : address,
    );
  }
}

/** The longest that the step's work may take, as far as its fields are known. */
export function timeLimitOf({ plan, evaluations }: StepRun): number | undefined {
  for (const [{ fields }, { values }] of evaluations) {
    for (const [name, { field }] of fields) {
      const limit = field.role === 'time-limit' ? values?.get(name) : undefined;
      if (typeof limit === 'string') return millisecondsOf(limit);
    }
  }
  return plan.timeLimitMs;
}

const definitions = new WeakMap<StepPlan, Dependencies>();

/** What the step's text says apart from the values of its fields. */
function writtenDependencies(step: StepPlan): Dependencies {
  let dependencies = definitions.get(step);
  if (!dependencies) {
    const conditions = [...(stageWithRole(step, 'stop')?.fields.values() ?? [])].flatMap(({ template }) =>
      template ? [digestNode(template.node)] : [],
    );
    definitions.set(step, (dependencies = { definition: digest([step.kind, step.settings, ...conditions]) }));
  }
  return dependencies;
}
