// The engine's side of one loop: it gives each item what it inherits, and keeps account of those that never ran.
import type { Value, ValueMap } from '../../schema/value.ts';
import { INPUT_NODE } from '../compile/graph.ts';
import type { Plan } from '../compile/plan.ts';
import type { MetricLabels, StepPath } from '../events.ts';
import { metricsWithin } from '../metrics/declared.ts';
import { withItemLabels } from '../metrics/labels.ts';
import type { MetricPlace, Sampler } from '../metrics/sampler.ts';
import type { ItemOptions, ItemRunner, Outcome } from '../step-context.ts';
import type { Items, Parent } from './driver.ts';
import type { Cleanup } from './ending/cleanup.ts';
import { explainErrorOutput } from './ending/explain.ts';
import { INTERRUPTED } from './ending/outcome.ts';
import { learnSecrets } from './learn-secrets.ts';
import { RunScope, type Bindings } from './run-scope.ts';
import type { RunView } from './run-view.ts';
import type { StepRun } from './step-run.ts';

interface Surroundings {
  readonly run: RunView;
  readonly sampler: Sampler;
  readonly cleanup: Cleanup;
  readonly metrics: MetricPlace;
  readonly isOutputRead: boolean;
}

export class LoopRun {
  /** The steps of its items whose work an interrupt left unfinished. */
  readonly unfinished: StepPath[] = [];
  readonly #step: StepRun;
  readonly #body: Plan;
  readonly #inputs: readonly Value[];
  readonly #options: ItemOptions;
  readonly #around: Surroundings;
  readonly #hasRun: Uint8Array;

  constructor(step: StepRun, body: Plan, inputs: readonly Value[], options: ItemOptions, around: Surroundings) {
    this.#step = step;
    this.#body = body;
    this.#inputs = inputs;
    this.#options = options;
    this.#around = around;
    this.#hasRun = new Uint8Array(inputs.length);
  }

  start(items: Items): ItemRunner {
    const { session, path, id, networked, itemsEnd: loopEnd, services, isMeasured } = this.#step;
    const plan = this.#body;
    const { metrics, isOutputRead } = this.#around;
    // An item's label shows its input, which its workflow may use as a secret.
    for (const index of plan.secretSources.has(INPUT_NODE) ? this.#inputs.keys() : [])
      learnSecrets(plan, INPUT_NODE, new RunScope(plan, this.#bindings(index), session), session.secrets);
    session.emit({ type: 'items-planned', step: path, total: this.#inputs.length });
    const metricPrefix = `${metrics.prefix}${id}.`;
    return async (index, { signal, label, onDecided }) => {
      session.emit({ type: 'item-started', step: path, index, label, key: items.keys[index] });
      this.#hasRun[index] = 1;
      const place = { prefix: metricPrefix, labels: this.#labels(index), outer: this.#around.sampler };
      const parent: Parent = {
        prefix: `${path}[${index}].`,
        networked,
        loopEnd,
        services,
        metrics: place,
        isOutputRead,
        isMeasured,
      };
      const bindings = this.#bindings(index);
      const outcome = await items.run(index, { plan, bindings, session, signal, parent, onDecided });
      this.unfinished.push(...(outcome.unfinished ?? []));
      return this.#failIfNotCleanedUp(index, outcome, signal);
    };
  }

  /** Done here, so that no kind of loop can take an item whose `finally` failed for a success. */
  #failIfNotCleanedUp(index: number, outcome: Outcome, signal: AbortSignal): Outcome {
    const { cleanupFailures } = outcome;
    if (!cleanupFailures) return outcome;
    if (signal.aborted) {
      // Nothing looks at the result of a cancelled item, so the workflow around it has to fail in its place.
      this.#around.cleanup.failures.push(...cleanupFailures);
      return INTERRUPTED;
    }
    if (outcome.kind === 'failed') return outcome;
    const { path, session } = this.#step;
    const own =
      outcome.kind === 'output' && outcome.error
        ? [explainErrorOutput(`${path}[${index}]`, outcome, this.#body.outputs, session.secrets)]
        : [];
    return { kind: 'failed', problems: [...own, ...cleanupFailures], cleanupFailures };
  }

  #bindings(index: number): Bindings {
    if (!this.#body.enclosure) return { input: this.#inputs[index] ?? null };
    const outer = this.#around.run.scope.root;
    const bind = (root: ValueMap): void => this.#options.bind?.(index, root);
    return { input: outer.get('input') ?? null, outer, bind, imported: this.#step.imported };
  }

  #labels(index: number): MetricLabels {
    const outer = this.#around.metrics.labels;
    if (metricsWithin(this.#body).length === 0) return outer;
    const { labelled } = this.#options;
    const labels = withItemLabels(outer, this.#step.id, labelled ? labelled(index) : this.#inputs[index]);
    // Masking numbers the labels that it makes alike. Items start in the same order in every run, unlike their samples.
    return this.#step.session.secrets.maskLabels(labels);
  }

  /** Is called as the loop ends. A judged metric must not pass for lack of the items that would have failed it. */
  accountForUnrunItems(): void {
    if (metricsWithin(this.#body).length === 0) return;
    for (const [index, hasRun] of this.#hasRun.entries()) {
      if (hasRun) continue;
      const reason = `item ${this.#step.path}[${index}] never ran`;
      this.#around.sampler.sampleUnrun(this.#step, this.#body, this.#labels(index), reason);
    }
  }
}
