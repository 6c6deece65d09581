import type { StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import type { Value } from '../../schema/value.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { DURATION, millisecondsOf } from './duration.ts';
import { firstOf } from '../../util/timers.ts';

const FAILURES = ['deploy_failed', 'crashed'];

interface RetrySettings {
  attempts: bigint;
  delay: string;
  factor: number;
  max_delay?: string;
  when: string[];
}

/** Without `outputs`, `when` may name anything. */
export function retryType(outputs?: readonly string[]): t.DeclaredObject<RetrySettings> {
  const endings = [...FAILURES, ...(outputs ?? [])];
  const check = (name: string): string | undefined =>
    !outputs || endings.includes(name) ? undefined : `must be ${joinWords(endings.map(quote), 'or')}`;
  return t.settings('Retry', {
    attempts: t.integer({ min: 1n }),
    delay: t.withDefault(DURATION, '0s'),
    factor: t.withDefault(t.float({ min: 1 }), 1),
    max_delay: t.optional(DURATION),
    when: t.withDefault(t.list(t.string({ check })), FAILURES),
  });
}

/** Counts a step's attempts, and waits between them. */
export class Retry {
  /** The current one, from 1. */
  attempt = 1;
  readonly #step: StepContext;
  readonly #settings: RetrySettings | undefined;

  constructor(step: StepContext, settings: Value | undefined) {
    this.#step = step;
    this.#settings = settings === undefined ? undefined : toNative(retryType(), settings);
  }

  /** Whether an attempt that ended so is to be followed by another. */
  applies(ending: string): boolean {
    const settings = this.#settings;
    return (
      settings !== undefined &&
      !this.#step.stopReason &&
      this.attempt < settings.attempts &&
      settings.when.includes(ending)
    );
  }

  /** Tells of the failure and waits. Gives false if the step is stopped meanwhile. */
  async pause(message: string): Promise<boolean> {
    const step = this.#step;
    const { attempts, delay, factor, max_delay } = this.#settings as RetrySettings;
    // No delay stays none, however large the factor grows.
    const grown = (millisecondsOf(delay) ?? 0) * factor ** (this.attempt - 1) || 0;
    const delayMs = Math.min(grown, millisecondsOf(max_delay) ?? Number.MAX_SAFE_INTEGER);
    step.session.emit({
      type: 'step-retrying',
      step: step.path,
      attempt: this.attempt,
      attempts: Number(attempts),
      delayMs,
      message,
    });
    this.attempt++;
    return (await firstOf({ signal: step.signal, milliseconds: delayMs })) === 'time';
  }
}
