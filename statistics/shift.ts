// By how much one set of samples lies above another: the interval that goes with the Mann-Whitney test (Moses's).
import { rejectedUs } from './mann-whitney.ts';
import { sortedCopy, type Interval } from './summary.ts';

/**
 * The `rank`th lowest, from 1, of the differences between each of `first` and each of `second`, which are both sorted.
 * There may be billions, so they are never listed: this is a quickselect over their table, whose rows and columns are
 * in order.
 */
function selectDifference(first: Float64Array, second: Float64Array, rank: number): number {
  const columns = second.length;
  const at = (row: number, column: number): number => (first[row] as number) - (second[columns - 1 - column] as number);
  // In each row, the columns from `starts` up to `ends` may still hold the answer.
  let [starts, ends, below, upTo] = [0, columns, 0, 0].map((column) => first.map(() => column)) as [
    Float64Array,
    Float64Array,
    Float64Array,
    Float64Array,
  ];
  for (let [passed, left] = [0, first.length * columns]; ;) {
    let row = 0;
    for (let skip = left / 2; (skip -= (ends[row] as number) - (starts[row] as number)) > 0;) row++;
    const [start, end] = [starts[row] as number, ends[row] as number];
    const pivot = at(row, (start + end - 1) >> 1);
    let [allBelow, allUpTo, lower, notHigher] = [0, 0, columns, columns];
    for (row = 0; row < first.length; row++) {
      while (lower > 0 && at(row, lower - 1) >= pivot) lower--;
      while (notHigher > 0 && at(row, notHigher - 1) > pivot) notHigher--;
      allBelow += below[row] = lower;
      allUpTo += upTo[row] = notHigher;
    }
    if (rank <= allBelow) [ends, below, left] = [below, ends, allBelow - passed];
    else if (rank > allUpTo) [starts, upTo, left, passed] = [upTo, starts, left - (allUpTo - passed), allUpTo];
    else return pivot;
  }
}

/** The 95% interval of how far `first` lies above `second`, or `null` if they have too few samples for one. */
export function shiftInterval(first: readonly number[], second: readonly number[]): Interval | null {
  const rank = rejectedUs(first.length, second.length);
  if (rank === 0) return null;
  const [a, b] = [sortedCopy(first), sortedCopy(second)];
  return [selectDifference(a, b, rank), selectDifference(a, b, a.length * b.length + 1 - rank)];
}
