import type { StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { DURATION, millisecondsOf } from '../../schema/duration.ts';
import { firstOf } from '../../util/timers.ts';

const FAILURES = ['deploy_failed', 'crashed'];

export interface RetrySettings {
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

  constructor(step: StepContext, settings: RetrySettings | undefined) {
    this.#step = step;
    this.#settings = settings;
  }

  /**
   * The settings for another attempt, if one is to follow an attempt that ended so. It warns if only `when` keeps a
   * failure from being retried, since its default leaves out error outputs, such as that of a container's exit code.
   */
  after(ending: string, isFailure: boolean): RetrySettings | undefined {
    const settings = this.#settings;
    if (!settings || this.#step.stopReason || this.attempt >= settings.attempts) return undefined;
    if (settings.when.includes(ending)) return settings;
    if (isFailure) {
      const cause = `it ended in ${quote(ending)}, which retry.when does not list`;
      this.#step.log(
        'warning',
        `it is not retried: ${cause}. To retry, write when: [${[...settings.when, ending].join(', ')}]`,
      );
    }
    return undefined;
  }

  /** Tells of the failure and waits. Gives false if the step is stopped meanwhile. */
  async pause({ attempts, delay, factor, max_delay }: RetrySettings, message: string): Promise<boolean> {
    const step = this.#step;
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
