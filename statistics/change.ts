// What it is for a value to change, and for that change to matter.

export type Better = 'higher' | 'lower';

export type ChangeVerdict = 'regressed' | 'improved' | 'same' | 'inconclusive';

/** A change matters if it exceeds both tolerances. */
export interface Tolerances {
  /** A fraction of the earlier value: 0.05 is 5%. It is 0 if only an absolute tolerance was given. */
  readonly tolerance: number;
  /** In the unit of the values. */
  readonly absoluteTolerance?: number | undefined;
}

/** Keeps a change of exactly the tolerance within it: in floats, 1.05 - 1 is a little more than 0.05. */
export const ROUNDING = 1e-12;

/** The largest difference from `base` that does not matter. */
export function toleratedAt(base: number, { tolerance, absoluteTolerance = 0 }: Tolerances): number {
  return Math.max(tolerance * Math.abs(base), absoluteTolerance);
}

export function exceedsTolerance(difference: number, base: number, tolerances: Tolerances): boolean {
  return Math.abs(difference) > toleratedAt(base, tolerances) + ROUNDING * Math.abs(base);
}

/** A difference as a fraction of the base's size, so that a fall is negative below zero too. From 0 there is none. */
export function asFraction(difference: number, base: number): number | null {
  const fraction = difference === 0 ? 0 : difference / Math.abs(base);
  return Number.isFinite(fraction) ? fraction : null;
}

/** Turns a difference so that worse is positive. */
export function lossOf(difference: number, better: Better): number {
  return better === 'lower' ? difference : -difference;
}
