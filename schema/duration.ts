import * as t from './declare.ts';
import { parseDuration } from './units.ts';
import type { Value } from './value.ts';

export const DURATION = t.string({
  check: (text) =>
    parseDuration(text) === undefined ? 'must be a duration with a unit, such as 500ms or 1m30s' : undefined,
});

/** The milliseconds of a field that `DURATION` has read. */
export function millisecondsOf(value: Value | undefined): number | undefined {
  return typeof value === 'string' ? parseDuration(value) : undefined;
}
