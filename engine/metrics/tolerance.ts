// Reads a metric's `tolerance`: a percentage, an amount in the metric's unit, or one of each.
import { readQuantity, toUnit } from '../../source/quantity.ts';
import type { Better, Tolerances } from '../../statistics/change.ts';
import { quote } from '../../util/wording.ts';

export const DEFAULT_TOLERANCE = 0.05;

/** Throws an `Error` with the cause. */
export function readTolerance(texts: readonly string[], unit: string | undefined, better: Better): Tolerances {
  const relative: number[] = [];
  const absolute: number[] = [];
  for (const text of texts) {
    const { value, unit: written } = readQuantity(text);
    if (value < 0 || !Number.isFinite(value)) throw new Error(`${quote(text)} is not a number from 0 up`);
    if (written === '%' || (written === '' && value === 0)) relative.push(value / 100);
    // 0.05 might be meant as 5%.
    else if (written === '') throw new Error(`${quote(text)} needs "%" or the metric's unit, as in 5% or 2 ms`);
    else absolute.push(toUnit(text, unit));
  }
  if (relative.length > 1 || absolute.length > 1) throw new Error('it may hold only one percentage and one amount');
  const [[tolerance = 0], [absoluteTolerance]] = [relative, absolute];
  if (better === 'higher' && tolerance >= 1)
    throw new Error('higher is better, and even a fall to 0 is no loss of more than 100%');
  return { tolerance, ...(absoluteTolerance !== undefined && { absoluteTolerance }) };
}
