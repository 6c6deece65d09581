// Judges one trace by all of a step's requirements. `check` and `watch` both feed it.
import { formatDuration, parseDuration } from '../../../schema/units.ts';
import { nearest } from '../../../util/suggest.ts';
import { count, joinWords, quote } from '../../../util/wording.ts';
import { selectorsOf, type Selector } from '../hpl/ast.ts';
import { parseRequirement, type Requirement } from '../hpl/index.ts';
import { readNumber } from '../hpl/values.ts';
import { toSeconds, TraceError, type Message } from '../message.ts';
import { isCapitalName } from '../names.ts';
import type { CheckInput, Verdict } from '../types.ts';
import type { Constants } from './fields.ts';
import { Monitor } from './monitor.ts';
import { describeShortTrace, notJudged, toVerdict } from './verdict.ts';

const LISTED_TOPICS = 12;

/** How a trace ended, and what its source knows of topics. */
export interface Ending {
  readonly time: bigint;
  /** Every topic that the source knows, to suggest one. */
  readonly topics: readonly string[];
  /** Whether the source vouches for a topic, though nothing came on it. */
  readonly isDeclared?: (topic: string) => boolean;
  /** Why the source cannot have given the selector's messages, as when its type is wrong. */
  readonly objection?: (selector: Selector) => string | undefined;
  /** How often the source was briefly deaf to a topic. */
  readonly gaps?: (topic: string) => number;
  /** The trace ended at a violation, so the requirements without one are undecided. */
  readonly isEarly?: boolean;
}

export function toNanoseconds(duration: string): bigint {
  return BigInt(Math.round((parseDuration(duration) ?? 0) * 1e6));
}

/** A value written in a workflow is text until a schema reads it, and `any` leaves it so. */
function readConstant(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(readConstant);
  if (typeof value !== 'string') return value;
  if (/^([Tt]rue|[Ff]alse)$/.test(value)) return /^t/i.test(value);
  return readNumber(value) ?? /^"(.*)"$/s.exec(value)?.[1] ?? value;
}

function describeSilence(topic: string, known: readonly string[]): string {
  const others = known.filter((name) => name !== topic);
  // A topic that lacks its namespace is far from the right one by spelling.
  const match = nearest(topic, others) ?? others.find((name) => name.endsWith(topic.replace(/^~\/?/, '/')));
  const hint =
    others.length < known.length || others.length === 0
      ? 'if that is as it should be, set allow_silent'
      : match
        ? `did you mean ${quote(match)}?`
        : `there ${others.length > 1 ? 'are' : 'is'} ${listTopics(others)}`;
  return `nothing came on ${topic}; ${hint}`;
}

function describeGaps(topics: readonly string[], { gaps = () => 0 }: Ending): string {
  const parts = topics.filter(gaps).map((topic) => `${topic} ${count(gaps(topic), 'time')}`);
  return parts.length === 0
    ? ''
    : `; a message may have been missed while it subscribed anew to ${joinWords(parts, 'and')}`;
}

function listTopics(topics: readonly string[]): string {
  const rest = topics.length - LISTED_TOPICS;
  return joinWords([...topics.toSorted().slice(0, LISTED_TOPICS), ...(rest > 0 ? [`${rest} more`] : [])], 'and');
}

export class Judge {
  readonly monitors: readonly Monitor[];
  readonly allowsSilence: boolean;
  readonly #ignore: bigint;
  readonly #constants: Constants;
  readonly #byTopic = new Map<string, Monitor[]>();
  readonly #heard = new Set<string>();
  /** How many monitors have seen the message in which it has paused. */
  #nextMonitor = 0;

  /** The input's type has refused any requirement with a mistake. */
  constructor({ requirements, constants = {}, ignore = '0s', allow_silent }: Omit<CheckInput, 'bag'>) {
    this.#constants = new Map(Object.entries(constants).map(([name, value]) => [name, readConstant(value)]));
    this.allowsSilence = allow_silent;
    this.#ignore = toNanoseconds(ignore);
    this.monitors = requirements.map(
      (text) => new Monitor(parseRequirement(text).property as Requirement, this.#constants, this.#ignore),
    );
    for (const monitor of this.monitors) {
      for (const topic of monitor.fields.keys())
        this.#byTopic.set(topic, [...(this.#byTopic.get(topic) ?? []), monitor]);
    }
  }

  get topics(): string[] {
    return [...this.#byTopic.keys()];
  }

  get selectors(): Selector[] {
    return this.monitors.flatMap(({ requirement }) => selectorsOf(requirement));
  }

  get hasFailed(): boolean {
    return this.monitors.some(({ finding }) => finding.failure);
  }

  /** Whether a condition on the topic may name a constant, or measures a field that could be text or bytes. */
  needsTypeOf(topic: string): boolean {
    return (this.#byTopic.get(topic) ?? []).some(
      ({ fields, requirement }) =>
        /\blen\s*\(/.test(requirement.source) ||
        fields.get(topic)?.some(([name = '']) => isCapitalName(name) && !this.#constants.has(name)),
    );
  }

  /** False means that judging has paused: let the engine have a turn, and then pass the same message again. */
  see(message: Message): boolean {
    const { topic } = message.channel;
    this.#heard.add(topic);
    // A watch hears its first messages while it is still subscribing, at times below zero. They count.
    if (this.#ignore > 0n && message.time < this.#ignore) return true;
    const monitors = this.#byTopic.get(topic) ?? [];
    for (; this.#nextMonitor < monitors.length; this.#nextMonitor++)
      if (!monitors[this.#nextMonitor]?.see(message)) return false;
    this.#nextMonitor = 0;
    return true;
  }

  advance(now: bigint): void {
    for (const monitor of this.monitors) monitor.advance(now);
  }

  /** Call it once. */
  conclude(ending: Ending): Verdict[] {
    if (ending.time < this.#ignore) {
      const [length, ignored] = [ending.time, this.#ignore].map((time) => formatDuration(toSeconds(time) * 1000));
      throw new TraceError(`it ended after ${length}, within the ${ignored} to ignore`);
    }
    return this.monitors.map((monitor) => {
      const { requirement, finding } = monitor;
      if (ending.isEarly && !finding.failure) return notJudged(requirement, 'another requirement failed first');
      // With `fail_fast`, a topic may not have had the time to be heard.
      const obstacle = (ending.isEarly ? [] : selectorsOf(requirement))
        .map((selector) => ending.objection?.(selector) ?? this.#silence(selector.topic, ending))
        .find(Boolean);
      if (obstacle) return notJudged(requirement, obstacle);
      const { open } = monitor.end(ending.time);
      const length = ending.time - this.#ignore;
      // No trigger could have run out of time, so the requirement could not have failed.
      if (open && !finding.failure && length < (requirement.within ?? 0n))
        return notJudged(requirement, describeShortTrace(requirement, open, length));
      const verdict = toVerdict(monitor, finding);
      return { ...verdict, message: verdict.message + describeGaps([...monitor.fields.keys()], ending) };
    });
  }

  /** The verdicts for a trace that is not whole. A violation stands, since no later message could have undone it. */
  abandon(reason: string): Verdict[] {
    return this.monitors.map((monitor) =>
      monitor.finding.failure ? toVerdict(monitor, monitor.finding) : notJudged(monitor.requirement, reason),
    );
  }

  #silence(topic: string, { topics, isDeclared }: Ending): string | undefined {
    return this.allowsSilence || this.#heard.has(topic) || isDeclared?.(topic)
      ? undefined
      : describeSilence(topic, topics);
  }
}
