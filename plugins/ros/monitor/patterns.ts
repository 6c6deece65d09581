// The five patterns. Each judges one stretch of a scope, a message at a time, and stops at its first violation.
import type { Property } from '../hpl/ast.ts';
import type { Message } from '../message.ts';
import type { Evaluate } from './conditions.ts';
import { pick } from './fields.ts';
import { History } from './history.ts';
import type { Link } from './link.ts';

/** Later duties keep only the fields that are needed to answer them. These few are kept whole, to be shown. */
const WHOLE_DUTIES = 8;

/** What is the same for all stretches of a requirement. */
export interface Rules {
  readonly within: bigint | undefined;
  readonly second: Evaluate<boolean>;
  readonly secondTopics: ReadonlySet<string>;
  readonly link: Link;
}

export interface Stretch {
  readonly start: bigint;
  /** The message that opened it, unless it starts with the trace. */
  readonly after: Message | undefined;
}

export interface Violation {
  /** The message that matched the first event, or for `forbids` the second. For `some` there is none. */
  readonly message?: Message;
  /** For `forbids`, what forbade it. */
  readonly earlier?: Message;
  /** For a duty, why it was too late: its deadline, the message that closed the stretch, or the end of the trace. */
  readonly cutoff?: bigint | Message | 'end';
}

export interface Pattern {
  /** `isFirst` tells whether the message matches the first event. */
  see(message: Message, isFirst: boolean): Violation | undefined;
  /** Time has come to `now`, and any message of that time is yet to be seen. */
  advance?(now: bigint): Violation | undefined;
  close?(cutoff: Message | 'end'): Violation | undefined;
  /** For `some`, the message that met it. */
  readonly witness?: Message | undefined;
  /** For `causes`, how many duties are open. */
  readonly open?: number;
}

function deadlineOf(start: bigint, { within }: Rules): bigint | undefined {
  return within === undefined ? undefined : start + within;
}

function absence(rules: Rules, { start }: Stretch): Pattern {
  const end = deadlineOf(start, rules);
  return {
    see: (message, isFirst) => (isFirst && (end === undefined || message.time < end) ? { message } : undefined),
  };
}

function existence(rules: Rules, { start }: Stretch): Pattern {
  const deadline = deadlineOf(start, rules);
  let witness: Message | undefined;
  return {
    see(message, isFirst) {
      if (isFirst) witness ??= message;
      return undefined;
    },
    advance: (now) => (!witness && deadline !== undefined && now >= deadline ? { cutoff: deadline } : undefined),
    close: (cutoff) => (witness ? undefined : { cutoff }),
    get witness() {
      return witness;
    },
  };
}

function response(rules: Rules, { after }: Stretch): Pattern {
  const { second, secondTopics, link } = rules;
  const paths = link.uses.map(({ path }) => path);
  /** Oldest first. Unless the second event names the first, one answer meets them all, so only the oldest is kept. */
  let duties: Message[] = [];
  let open = 0;
  const answer = (self: Message): void => {
    if (link.isNamed) duties = duties.filter((first) => !second({ self, after, first }));
    else if (second({ self, after })) duties = [];
    if (link.isNamed || duties.length === 0) open = duties.length;
  };
  return {
    see(message, isFirst) {
      if (secondTopics.has(message.channel.topic)) answer(message);
      if (!isFirst) return undefined;
      if (++open > 1 && !link.isNamed) return undefined;
      duties.push(open > WHOLE_DUTIES ? { ...message, data: pick(message.data, paths) } : message);
      return undefined;
    },
    advance(now) {
      const [message] = duties;
      const deadline = message && deadlineOf(message.time, rules);
      return message && deadline !== undefined && now >= deadline ? { message, cutoff: deadline } : undefined;
    },
    close(cutoff) {
      const [message] = duties;
      // A steady stream always ends with a duty that still has time.
      return message && (cutoff !== 'end' || rules.within === undefined) ? { message, cutoff } : undefined;
    },
    get open() {
      return open;
    },
  };
}

function prevention({ within, second, secondTopics, link }: Rules, { after }: Stretch): Pattern {
  const history = new History(link, within);
  const findForbidder = (self: Message): Message | undefined => {
    if (!secondTopics.has(self.channel.topic) || !(link.isNamed || second({ self, after }))) return undefined;
    return history.find(self, { self, after }, (first) => !link.isNamed || second({ self, after, first }));
  };
  return {
    see(message, isFirst) {
      const earlier = findForbidder(message);
      if (isFirst) history.add(message);
      return earlier && { message, earlier };
    },
  };
}

function precedence({ within, second, secondTopics, link }: Rules, { after }: Stretch): Pattern {
  const history = new History(link, within);
  const isPreceded = (first: Message): boolean =>
    history.find(first, { self: first, after, first }, (self) => !link.isNamed || second({ self, after, first })) !==
    undefined;
  return {
    see(message, isFirst) {
      if (isFirst && !isPreceded(message)) return { message };
      const mayPrecede = secondTopics.has(message.channel.topic) && (link.isNamed || second({ self: message, after }));
      if (mayPrecede) history.add(message);
      return undefined;
    },
  };
}

export const PATTERNS: Readonly<Record<Property['pattern'], (rules: Rules, stretch: Stretch) => Pattern>> = {
  no: absence,
  some: existence,
  causes: response,
  forbids: prevention,
  requires: precedence,
};
