// What a foreach gives, from how its items ended.
import { describeItemEnd, type ItemEnd, type LoopResult } from '../../engine/loop.ts';
import { describeServiceLoss, type StopReason } from '../../engine/step-ending.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { joinWords } from '../../util/wording.ts';

const MOST_EXPLAINED = 3;
const MOST_LISTED = 20;

/** `combinations` is present for a matrix, with one for each item from index 0 on. */
export function foreachResult(
  ends: readonly ItemEnd[],
  stop: StopReason | undefined,
  combinations: Value[] | undefined,
): LoopResult {
  const items = combinations && { items: combinations };
  const resultOf = (end: ItemEnd): Value | undefined =>
    end.kind === 'succeeded' && end.index >= 0 ? end.output.data : undefined;
  if (ends.every(({ kind }) => kind === 'succeeded') && stop?.cause !== 'service-failed') {
    const data = ends.map(resultOf).filter((result) => result !== undefined);
    return { stage: 'outputs', output: 'success', data: mapOf({ data, ...items }) };
  }
  const failures = ends.filter((end) => end.kind === 'failed');
  return {
    stage: 'failed',
    output: 'error',
    data: mapOf({ data: byIndex(ends, resultOf), errors: byIndex(ends, describeItemEnd), ...items }),
    message: stop?.cause === 'service-failed' ? `was stopped, since ${describeServiceLoss(stop)}` : describe(ends),
    causes: failures.slice(0, MOST_EXPLAINED).flatMap(({ problems }) => problems),
  };
}

function byIndex(ends: readonly ItemEnd[], valueOf: (end: ItemEnd) => Value | undefined): ValueMap {
  const values: ValueMap = new Map();
  for (const end of ends) {
    const value = valueOf(end);
    if (value !== undefined) values.set(BigInt(end.index), value);
  }
  return values;
}

/** Completes "step S …". */
function describe(ends: readonly ItemEnd[]): string {
  const failed = ends.filter(({ kind }) => kind === 'failed');
  const stopped = ends.filter(({ kind }) => kind === 'cancelled' || kind === 'unstarted').length;
  if (failed.length === 0) return `was stopped with ${stopped} of ${ends.length} items unfinished`;
  const names = failed
    .slice(0, MOST_LISTED)
    .map(({ index, item }) => (item.label ? `${index} (${item.label})` : String(index)));
  if (failed.length > MOST_LISTED) names.push(`${failed.length - MOST_LISTED} more`);
  const rest = stopped > 0 ? `; ${stopped} ${stopped === 1 ? 'was' : 'were'} cancelled` : '';
  return `failed in ${failed.length} of ${ends.length} items: item${names.length > 1 ? 's' : ''} ${joinWords(names, 'and')}${rest}`;
}
