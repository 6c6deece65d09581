// The earlier messages that `forbids` and `requires` look back at. Both ask only whether any one of them matches, so a
// message is forgotten as soon as another is sure to match whenever it would. That keeps common requirements, such as
// "the counter never goes back" or "no ID comes twice", from taking quadratic time on a long recording.
import { EvaluationError, isNumeric, kindOf, narrowed, type Kind } from '../hpl/values.ts';
import type { Message } from '../message.ts';
import { MessageError, type Frame } from './conditions.ts';
import { peek, pick } from './fields.ts';
import type { Link } from './link.ts';

const FIRST_SWEEP = 1024;

/** Equal numbers must be one key of a `Map`, whether they come as floats or as integers. */
function toKey(value: unknown): unknown {
  if (typeof value === 'bigint') return narrowed(value);
  return Number.isInteger(value) && !Number.isSafeInteger(value) ? BigInt(value as number) : value;
}

function isFinite(value: unknown): value is number | bigint {
  return isNumeric(value) && Number.isFinite(Number(value));
}

export class History {
  readonly #link: Link;
  readonly #paths: readonly (readonly string[])[];
  readonly #within: bigint | undefined;
  /** By the value of the link's key, and oldest first. Without a key there is one list. */
  readonly #lists = new Map<unknown, Message[]>();
  /** The kinds of those values. An absent or null one is of no kind. */
  readonly #kinds = new Set<Kind | undefined>();
  #additionsUntilSweep = FIRST_SWEEP;

  constructor(link: Link, within: bigint | undefined) {
    this.#link = link;
    this.#paths = link.uses.map(({ path }) => path);
    this.#within = within;
  }

  add(message: Message): void {
    if (--this.#additionsUntilSweep === 0) this.#sweep(message.time);
    const key = this.#link.key && toKey(peek(message.data, this.#link.key.path));
    this.#kinds.add(key === undefined || key === null ? undefined : kindOf(key));
    const list = this.#lists.get(key) ?? [];
    while (list.length > 0 && this.#covers(message, list.at(-1) as Message)) list.pop();
    const last = list.at(-1);
    // With a bound the older one expires first, and so cannot stand in for the newer.
    if (last && this.#within === undefined && this.#covers(last, message)) return;
    const kept = { ...message, data: this.#link.isNamed ? pick(message.data, this.#paths) : undefined };
    if (last) list.push(kept);
    else this.#lists.set(key, [kept]);
  }

  /** A message that is within the bound of `later` and passes the test. `frame` holds all but that message. */
  find(later: Message, frame: Frame, test: (earlier: Message) => boolean): Message | undefined {
    for (const list of this.#candidates(frame)) {
      for (let index = list.length - 1; index >= 0; index--) {
        const earlier = list[index] as Message;
        if (!this.#isRecent(earlier, later.time)) break;
        if (test(earlier)) return earlier;
      }
    }
    return undefined;
  }

  /** Where the key has a fault or values of two kinds meet, all are tested, so that the condition reports it. */
  #candidates(frame: Frame): Iterable<Message[]> {
    if (!this.#link.key || this.#kinds.size !== 1) return this.#lists.values();
    try {
      const wanted = this.#link.key.wanted(frame);
      if (typeof wanted !== 'object' && this.#kinds.has(kindOf(wanted))) return [this.#lists.get(toKey(wanted)) ?? []];
    } catch (error) {
      if (!(error instanceof EvaluationError || error instanceof MessageError)) throw error;
    }
    return this.#lists.values();
  }

  /** Whether `one` matches whenever `other` does. */
  #covers(one: Message, other: Message): boolean {
    if (!this.#link.isNamed) return true;
    if (one.channel !== other.channel) return false;
    return this.#link.uses.every(({ path, slope }) => {
      const [a, b] = [peek(one.data, path), peek(other.data, path)];
      return Object.is(a, b) || (isFinite(a) && isFinite(b) && (slope > 0 ? a >= b : slope < 0 && a <= b));
    });
  }

  #isRecent({ time }: Message, now: bigint): boolean {
    return this.#within === undefined || now - time < this.#within;
  }

  /** Drops what has expired. It runs less often the more is left, so it costs a constant time for each message. */
  #sweep(now: bigint): void {
    if (this.#within === undefined) return;
    this.#additionsUntilSweep = FIRST_SWEEP;
    for (const [key, list] of this.#lists) {
      const recent = list.filter((message) => this.#isRecent(message, now));
      if (recent.length > 0) this.#lists.set(key, recent);
      else this.#lists.delete(key);
      this.#additionsUntilSweep += recent.length;
    }
  }
}
