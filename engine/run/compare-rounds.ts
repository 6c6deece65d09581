// The rounds of a loop with `compare`. Each has only the cells whose answer is not yet known.
import { groupBy } from '../../util/group-by.ts';
import type { Plan } from '../compile/plan.ts';
import type { Item, Rounds } from '../loop.ts';
import { Comparison, type MeasuredItem } from '../metrics/comparison.ts';
import { metricsWithin } from '../metrics/declared.ts';
import type { MetricPlace, Sampler } from '../metrics/sampler.ts';
import type { StepRun } from './step-run.ts';

interface ComparingLoop {
  readonly step: StepRun;
  readonly body: Plan;
  /** Those of the workflow that holds the loop. */
  readonly place: MetricPlace;
  readonly sampler: Sampler;
  round(number: number): readonly Item[] | undefined;
  /** Runs the versions of one cell, one after another. */
  runTogether(items: readonly Item[]): Promise<MeasuredItem[]>;
  /** Is told the most items that are still to come, once a cell has left. */
  onCellsLeft(itemsToCome: number): void;
}

function comparisonOf({ step, body, place, sampler }: ComparingLoop, rounds: Rounds): Comparison {
  const metrics = new Map(metricsWithin(body).map((metric) => [`${place.prefix}${step.id}.${metric.name}`, metric]));
  return new Comparison(rounds, metrics, {
    onCompared: (compared) => {
      if (!place.isWarmup) step.session.emit({ type: 'metric-compared', step: step.path, ...compared });
    },
    onUnpaired: (metric, labels, reason) => sampler.sampleMissing(step, metric, labels, reason),
  });
}

export async function compareRounds(loop: ComparingLoop, rounds: Rounds): Promise<void> {
  const comparison = comparisonOf(loop, rounds);
  let itemsBefore = 0;
  for (let number = 0; number < rounds.most; number++) {
    const items = (loop.round(number) ?? []).filter(({ variant }) => variant && comparison.needsRound(variant.cell));
    if (items.length < itemsBefore) loop.onCellsLeft(items.length * (rounds.most - number));
    if (items.length === 0) return;
    itemsBefore = items.length;
    for (const cell of groupBy(items, ({ variant }) => variant?.cell).values())
      comparison.add(await loop.runTogether(cell));
    comparison.endRound();
  }
}
