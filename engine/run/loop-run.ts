// One run of one loop. It takes the items round by round from the loop's schedule, runs a few at a time, and judges each.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { sharedController } from '../../util/abort.ts';
import { INPUT_NODE } from '../compile/graph.ts';
import type { DataPath, Plan } from '../compile/plan.ts';
import type { MetricLabels } from '../events.ts';
import {
  describeItemEnd,
  type Item,
  type ItemEnd,
  type LoopResult,
  type Rounds,
  type Schedule,
  type Variant,
} from '../loop.ts';
import type { MeasuredItem } from '../metrics/comparison.ts';
import { metricsWithin } from '../metrics/declared.ts';
import { withItemLabels } from '../metrics/labels.ts';
import type { MetricPlace, Sampler } from '../metrics/sampler.ts';
import type { Outcome } from '../outcome.ts';
import { describeServiceLoss, type StopReason } from '../step-ending.ts';
import type { ItemDriver, KeyedRequest, Parent } from './driver.ts';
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

interface PreparedItem extends KeyedRequest {
  readonly index: number;
  readonly item: Item;
}

export class LoopRun {
  readonly #step: StepRun;
  readonly #body: Plan;
  readonly #schedule: Schedule;
  readonly #around: Surroundings;
  readonly #services: Parent['services'];
  readonly #ends: ItemEnd[] = [];
  readonly #controller = sharedController();
  /** Under `fail_fast`, the index of the item that cancelled the others. */
  #firstFailure: number | undefined;
  /** The items that warm up have the indexes below 0, so that they move no other's. */
  #nextIndex = 0;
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
    const { mostItems, compared } = this.#schedule;
    const warmup = this.#warmupItems();
    this.#nextIndex = -warmup.length;
    this.#tellTotal(warmup.length + mostItems);
    if (signal.aborted) this.#controller.abort();
    signal.addEventListener('abort', () => this.#controller.abort());
    if (warmup.length > 0) await this.#runAll(warmup.values(), warmup.length);
    if (compared) await this.#compare(compared, warmup.length);
    else await this.#runAll(this.#items(), mostItems);
    return this.#schedule.result(
      this.#ends.sort((a, b) => a.index - b.index),
      this.#stopReason,
    );
  }

  #tellTotal(total: number): void {
    const { compared } = this.#schedule;
    const mayEndEarly = compared && compared.fewest < compared.most;
    this.#step.session.emit({ type: 'items-planned', step: this.#step.path, total, mayEndEarly });
  }

  /** The items of a loop that is replayed are not stopped along with its step. */
  get #stopReason(): StopReason | undefined {
    return this.#around.signal.aborted ? this.#step.stopReason : undefined;
  }

  #round(number: number): readonly Item[] | undefined {
    const { session } = this.#step;
    const body = this.#body;
    const items = this.#schedule.round(number);
    // An item's label shows its input, which its workflow may use as a secret.
    for (const item of body.secretSources.has(INPUT_NODE) ? (items ?? []) : [])
      learnSecrets(body, INPUT_NODE, new RunScope(body, this.#bindings(item), session), session.secrets);
    return items;
  }

  #warmupItems(): Item[] {
    const rounds = this.#around.driver.isReplay ? 0 : (this.#schedule.warmupRounds ?? 0);
    return Array.from({ length: rounds }, (_, at) => this.#round(at - rounds) ?? []).flat();
  }

  *#items(): Generator<Item> {
    for (let number = 0, round; (round = this.#round(number)); number++) yield* round;
  }

  async #runAll(items: IterableIterator<Item>, most: number): Promise<void> {
    const work = async (): Promise<void> => {
      for (let next; !this.#controller.signal.aborted && !(next = items.next()).done;) {
        const prepared = this.#prepare(next.value);
        await this.#runItem(prepared, prepared.index < 0 ? 'it warms the loop up' : undefined);
      }
    };
    await Promise.all(Array.from({ length: Math.min(this.#schedule.parallelism, most) }, work));
    for (const item of items) this.#leaveOut(this.#nextIndex++, item);
  }

  async #compare(rounds: Rounds, warmupItems: number): Promise<void> {
    // It loads the library of distributions, which most runs do not need.
    const { compareRounds } = await import('./compare-rounds.ts');
    const { metrics: place, sampler } = this.#around;
    return compareRounds(
      {
        ...{ step: this.#step, body: this.#body, place, sampler },
        round: (number) => this.#round(number),
        runTogether: (items) => this.#runTogether(items),
        onCellsLeft: (itemsToCome) => this.#tellTotal(warmupItems + this.#nextIndex + itemsToCome),
      },
      rounds,
    );
  }

  /** Runs the versions of one cell, one after another. A resumed run reuses all of them or none. */
  async #runTogether(items: readonly Item[]): Promise<MeasuredItem[]> {
    const { signal } = this.#controller;
    const all = items.map((item) => this.#prepare(item));
    const isWhole = signal.aborted || ((await this.#around.driver.mayReuseTogether?.(all)) ?? true);
    const measured: MeasuredItem[] = [];
    for (const prepared of all) {
      const { index, item } = prepared;
      const outcome = signal.aborted
        ? this.#leaveOut(index, item)
        : await this.#runItem(prepared, isWhole ? undefined : 'its pair is measured again');
      measured.push({ variant: item.variant as Variant, labels: this.#labels(item), samples: outcome?.samples });
    }
    return measured;
  }

  #prepare(item: Item): PreparedItem {
    const index = this.#nextIndex++;
    // An item that warms up must not take the turn of an equal one that counts.
    const key = this.#around.driver.keyOf(index < 0 ? ['warmup', item.key] : item.key);
    const request = {
      plan: this.#body,
      bindings: this.#bindings(item),
      session: this.#step.session,
      signal: this.#controller.signal,
      parent: this.#parentOf(index, key, item),
    };
    return { index, item, key, request };
  }

  async #runItem({ index, item, key, request }: PreparedItem, whyAfresh: string | undefined): Promise<Outcome> {
    const { session, path } = this.#step;
    const { driver, cleanup, sampler } = this.#around;
    session.emit({ type: 'item-started', step: path, index, label: item.label, key, variant: item.variant?.name });
    // An item counts as soon as its outcome is decided, though closing its other steps may take long.
    let isCancelled: boolean | undefined;
    const onDecided = (outcome: Outcome): void => {
      isCancelled ??= outcome.kind === 'interrupted' || this.#hasFailedAsWhole;
      if (isCancelled || !this.#schedule.failFast || this.#judge(index, item, outcome).kind === 'succeeded') return;
      this.#firstFailure ??= index;
      this.#controller.abort();
    };
    // Spreading `request` would give each item an object of a shape of its own, which slows all that reads it.
    const { plan, bindings, signal, parent } = request;
    const outcome = await driver.run(key, { plan, bindings, session, signal, parent, onDecided }, whyAfresh);
    if (index >= 0) for (const sample of outcome.samples ?? []) sampler.taken?.push(sample);
    onDecided(outcome);
    // Nothing looks at the result of a cancelled item, so the workflow around it has to fail in its place.
    if (isCancelled) cleanup.failures.push(...(outcome.cleanupFailures ?? []));
    const end: ItemEnd = isCancelled
      ? { kind: 'cancelled', item, index, reason: this.#whyStopped() }
      : this.#judge(index, item, outcome);
    this.#ends.push(end);
    const failed = end.kind !== 'succeeded';
    session.emit({
      type: 'item-ended',
      step: path,
      index,
      failed,
      cancelled: isCancelled,
      message: describeItemEnd(end),
    });
    if (Date.now() - this.#turnStartedAt >= TURN_MS) {
      await nextTurn();
      this.#turnStartedAt = Date.now();
    }
    return outcome;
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
      return { kind: 'failed', item, index, problems: [...own, ...besides] };
    }
    const own: Problem[] = [];
    const { path, session } = this.#step;
    const unfit = outcome.error ? undefined : this.#schedule.whyUnfit?.(outcome);
    if (outcome.error) own.push(explainErrorOutput(`${path}[${index}]`, outcome, this.#body.outputs, session.secrets));
    if (unfit !== undefined) own.push(explainItemOutput(`${path}[${index}]`, outcome.id, this.#body.outputs, unfit));
    if (own.length + besides.length === 0) return { kind: 'succeeded', item, index, output: outcome };
    const output = outcome.error && besides.length === 0 ? outcome : undefined;
    return { kind: 'failed', item, index, problems: [...own, ...besides], output };
  }

  /** A judged metric must not pass for lack of the items that would have failed it. */
  #leaveOut(index: number, item: Item): undefined {
    this.#ends.push({ kind: 'unstarted', item, index, reason: this.#whyStopped() });
    if (index < 0) return;
    const reason = `item ${this.#step.path}[${index}] never ran`;
    this.#around.sampler.sampleUnrun(this.#step, this.#body, this.#labels(item), reason);
  }

  #whyStopped(): string {
    if (this.#firstFailure !== undefined) return `item ${this.#firstFailure} failed`;
    const stop = this.#stopReason;
    return stop?.cause === 'service-failed' ? describeServiceLoss(stop) : 'the loop was stopped';
  }

  #parentOf(index: number, key: string | undefined, item: Item): Parent {
    const { path, id, placement, networked, itemsEnd: loopEnd, isMeasured } = this.#step;
    const { run, metrics, sampler, isOutputRead, isOutputSecret, consumed } = this.#around;
    return {
      prefix: `${path}[${index}].`,
      keyPrefix: `${run.keyPrefix}${id}[${key ?? index}].`,
      placementPrefix: item.variant
        ? `${placement ?? path}[cell ${item.variant.cell}].`
        : placement && `${placement}[${index}].`,
      networked,
      loopEnd,
      services: this.#services,
      metrics: {
        prefix: `${metrics.prefix}${id}.`,
        labels: this.#labels(item),
        outer: sampler,
        isCompared: metrics.isCompared === true || item.variant !== undefined,
        isWarmup: metrics.isWarmup === true || index < 0,
      },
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
