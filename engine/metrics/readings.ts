// What a metric's evaluated parts make of a sample.
import { inUnit } from '../../expr/index.ts';
import { describeValue } from '../../schema/print/describe.ts';
import type { Value } from '../../schema/value.ts';
import { messageOf } from '../../util/errors.ts';
import type { MetricSample } from '../events.ts';

export type Reading = Omit<MetricSample, 'metric' | 'labels'>;

export const DISABLED: Reading = { status: 'disabled' };
export const missing = (reason: string): Reading => ({ status: 'missing', reason });

/** Stands for a part of a metric that has no value, and holds what that makes of the sample. */
export class Loss {
  readonly reading: Reading;

  constructor(reading: Reading) {
    this.reading = reading;
  }
}

/** A value as a finite number in the metric's unit. `subject` names the value, as `its max` does. */
export function numberOf(value: Value, unit: string | undefined, subject: string): number | Loss {
  try {
    const number = inUnit(value, unit);
    if (Number.isFinite(number)) return number;
    return new Loss(missing(`${subject} is ${describeValue(number)}, which is not finite`));
  } catch (error) {
    return new Loss(missing(`${subject}: ${messageOf(error)}`));
  }
}

/** One number for a single value, and one for each item of a list. */
export function numbersOf(value: Value, unit: string | undefined): (number | Loss)[] {
  if (!Array.isArray(value)) return [numberOf(value, unit, 'its value')];
  if (value.length === 0) return [new Loss(missing('its value is an empty list'))];
  return value.map((item, index) => numberOf(item, unit, `its value at index ${index}`));
}
