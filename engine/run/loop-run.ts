// One run of one loop. It takes the items round by round from the loop's schedule, runs a few at a time, and judges each.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { sharedController } from '../../util/abort.ts';
import { INPUT_NODE } from '../compile/graph.ts';
import type { DataPath, Plan } from '../compile/plan.ts';
import type { MetricLabels } from '../events.ts';
import { describeItemEnd, type Item, type ItemEnd, type LoopResult, type Schedule } from '../loop.ts';
import { metricsWithin } from '../metrics/declared.ts';
import { withItemLabels } from '../metrics/labels.ts';
import type { MetricPlace, Sampler } from '../metrics/sampler.ts';
import type { Outcome } from '../outcome.ts';
import { describeServiceLoss, type StopReason } from '../step-ending.ts';
import type { ItemDriver, Parent } from './driver.ts';
import type { Cleanup } from './ending/cleanup.ts';
import { explainErrorOutput, explainItemOutput } from './ending/explain.ts';
import { learnSecrets } from './learn-secrets.ts';
import { RunScope, type Bindings } from './run-scope.ts';
import type { RunView } from './run-view.ts';
import type { StepRun } from './step-run.ts';

/** In-process items never wait for the event loop, so the loop must let signals and timers in by itself. */
const TURN_MS = 20;

interface Surroundings {
  readonly run: RunView;
  readonly sampler: Sampler;
  readonly cleanup: Cleanup;
  readonly metrics: MetricPlace;
  readonly isOutputRead: boolean;
  readonly isOutputSecret: (field?: string) => boolean;
  readonly consumed: readonly DataPath[];
  readonly driver: ItemDriver;
  /** Stops the loop. */
  readonly signal: AbortSignal;
}

export class LoopRun {
  readonly #step: StepRun;
  readonly #body: Plan;
  readonly #schedule: Schedule;
  readonly #around: Surroundings;
  readonly #services: Parent['services'];
  /** By index. */
  readonly #ends: ItemEnd[] = [];
  readonly #controller = sharedController();
  /** Under `fail_fast`, the index of the item that cancelled the others. */
  #firstFailure: number | undefined;
  #turnStartedAt = Date.now();

  constructor(step: StepRun, body: Plan, schedule: Schedule, around: Surroundings) {
    this.#step = step;
    this.#body = body;
    this.#schedule = schedule;
    this.#around = around;
    this.#services = step.services;
  }

  async run(): Promise<LoopResult> {
    const { signal } = this.#around;
    const { mostItems, parallelism } = this.#schedule;
    this.#step.session.emit({ type: 'items-planned', step: this.#step.path, total: mostItems });
    if (signal.aborted) this.#controller.abort();
    signal.addEventListener('abort', () => this.#controller.abort());
    const items = this.#items();
    await Promise.all(Array.from({ length: Math.min(parallelism, mostItems) }, () => this.#work(items)));
    for (const [index, item] of items) this.#leaveOut(index, item);
    return this.#schedule.result(this.#ends, this.#stopReason);
  }

  /** The items of a loop that is replayed are not stopped along with its step. */
  get #stopReason(): StopReason | undefined {
    return this.#around.signal.aborted ? this.#step.stopReason : undefined;
  }

  *#items(): Generator<[index: number, item: Item]> {
    const { session } = this.#step;
    const body = this.#body;
    let index = 0;
    for (let number = 0, round; (round = this.#schedule.round(number)); number++) {
      // An item's label shows its input, which its workflow may use as a secret.
      for (const item of body.secretSources.has(INPUT_NODE) ? round : [])
        learnSecrets(body, INPUT_NODE, new RunScope(body, this.#bindings(item), session), session.secrets);
      for (const item of round) yield [index++, item];
    }
  }

  async #work(items: Iterator<[number, Item]>): Promise<void> {
    while (!this.#controller.signal.aborted) {
      const next = items.next();
      if (next.done) return;
      await this.#runItem(next.value[0], next.value[1]);
      if (Date.now() - this.#turnStartedAt < TURN_MS) continue;
      await nextTurn();
      this.#turnStartedAt = Date.now();
    }
  }

  async #runItem(index: number, item: Item): Promise<void> {
    const { session, path } = this.#step;
    const { driver, cleanup } = this.#around;
    const key = driver.keyOf(item.key);
    session.emit({ type: 'item-started', step: path, index, label: item.label, key });
    // An item counts as soon as its outcome is decided, though closing its other steps may take long.
    let isCancelled: boolean | undefined;
    const onDecided = (outcome: Outcome): void => {
      isCancelled ??= outcome.kind === 'interrupted' || this.#hasFailedAsWhole;
      if (isCancelled || !this.#schedule.failFast || this.#judge(index, item, outcome).kind === 'succeeded') return;
      this.#firstFailure ??= index;
      this.#controller.abort();
    };
    const outcome = await driver.run(key, {
      plan: this.#body,
      bindings: this.#bindings(item),
      session,
      signal: this.#controller.signal,
      parent: this.#parentOf(index, key, item),
      onDecided,
    });
    onDecided(outcome);
    // Nothing looks at the result of a cancelled item, so the workflow around it has to fail in its place.
    if (isCancelled) cleanup.failures.push(...(outcome.cleanupFailures ?? []));
    const end: ItemEnd = isCancelled
      ? { kind: 'cancelled', item, reason: this.#whyStopped() }
      : this.#judge(index, item, outcome);
    this.#ends[index] = end;
    const failed = end.kind !== 'succeeded';
    session.emit({
      type: 'item-ended',
      step: path,
      index,
      failed,
      cancelled: isCancelled,
      message: describeItemEnd(end),
    });
  }

  /** From here on, whatever an item answers is the answer of work that was cut short. */
  get #hasFailedAsWhole(): boolean {
    return this.#firstFailure !== undefined || this.#stopReason?.cause === 'service-failed';
  }

  #judge(index: number, item: Item, outcome: Outcome): ItemEnd {
    const { unhandled = [], cleanupFailures = [] } = outcome;
    const besides = [...unhandled, ...cleanupFailures];
    if (outcome.kind !== 'output') {
      // The workflow's own last word, that it has no output, adds nothing to the causes.
      const own = outcome.kind === 'failed' ? outcome.problems.filter(({ range }, at) => at === 0 || range) : [];
      return { kind: 'failed', item, problems: [...own, ...besides] };
    }
    const own: Problem[] = [];
    const { path, session } = this.#step;
    const unfit = outcome.error ? undefined : this.#schedule.whyUnfit?.(outcome);
    if (outcome.error) own.push(explainErrorOutput(`${path}[${index}]`, outcome, this.#body.outputs, session.secrets));
    if (unfit !== undefined) own.push(explainItemOutput(`${path}[${index}]`, outcome.id, this.#body.outputs, unfit));
    if (own.length + besides.length === 0) return { kind: 'succeeded', item, output: outcome };
    const output = outcome.error && besides.length === 0 ? outcome : undefined;
    return { kind: 'failed', item, problems: [...own, ...besides], output };
  }

  /** A judged metric must not pass for lack of the items that would have failed it. */
  #leaveOut(index: number, item: Item): void {
    this.#ends[index] = { kind: 'unstarted', item, reason: this.#whyStopped() };
    const reason = `item ${this.#step.path}[${index}] never ran`;
    this.#around.sampler.sampleUnrun(this.#step, this.#body, this.#labels(item), reason);
  }

  #whyStopped(): string {
    if (this.#firstFailure !== undefined) return `item ${this.#firstFailure} failed`;
    const stop = this.#stopReason;
    return stop?.cause === 'service-failed' ? describeServiceLoss(stop) : 'the loop was stopped';
  }

  #parentOf(index: number, key: string | undefined, item: Item): Parent {
    const { path, id, networked, itemsEnd: loopEnd, isMeasured } = this.#step;
    const { run, metrics, sampler, isOutputRead, isOutputSecret, consumed } = this.#around;
    return {
      prefix: `${path}[${index}].`,
      keyPrefix: `${run.keyPrefix}${id}[${key ?? index}].`,
      networked,
      loopEnd,
      services: this.#services,
      metrics: { prefix: `${metrics.prefix}${id}.`, labels: this.#labels(item), outer: sampler },
      isOutputRead,
      isOutputSecret,
      consumed,
      isMeasured,
    };
  }

  #bindings(item: Item): Bindings {
    if (!this.#body.enclosure) return { input: item.input };
    const outer = this.#around.run.scope.root;
    return {
      input: outer.get('input') ?? null,
      outer,
      bind: (root) => item.bind?.(root),
      imported: this.#step.imported,
    };
  }

  #labels({ labelled }: Item): MetricLabels {
    const outer = this.#around.metrics.labels;
    if (metricsWithin(this.#body).length === 0) return outer;
    // Masking numbers the labels that it makes alike. Items start in the same order in every run, unlike their samples.
    return this.#step.session.secrets.maskLabels(withItemLabels(outer, this.#step.id, labelled));
  }
}
