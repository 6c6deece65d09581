// Puts what a monitor has found into words.
import { count, grouped, joinWords } from '../../../util/wording.ts';
import { written, type Event, type Property } from '../hpl/ast.ts';
import { isArray, isFields } from '../hpl/values.ts';
import { toSeconds, type Message } from '../message.ts';
import type { Verdict } from '../types.ts';
import { MessageError } from './conditions.ts';
import { pick } from './fields.ts';
import type { Finding, Monitor } from './monitor.ts';
import type { Stretch, Violation } from './patterns.ts';

const SHOWN_ITEMS = 16;
const SHOWN_CHARACTERS = 200;
const SHOWN_LEVELS = 12;

/** JSON, with a note in place of what is cut. A number that is not finite becomes text, such as "NaN". */
function abridge(value: unknown, level = 0): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value);
  }
  if (typeof value === 'number' && !Number.isFinite(value)) return `"${value}"`;
  if (!isArray(value) && !isFields(value)) return String(value);
  if (level === SHOWN_LEVELS) return '"…"';
  if (isFields(value)) {
    const entries = Object.entries(value).map(([name, field]) => `${abridge(name)}:${abridge(field, level + 1)}`);
    return `{${entries.join(',')}}`;
  }
  const shown = Math.min(value.length, SHOWN_ITEMS);
  const items = Array.from({ length: shown }, (_, index) => abridge(value[index], level + 1));
  return `[${[...items, ...(shown < value.length ? [`"… ${grouped(value.length - shown)} more"`] : [])].join(',')}]`;
}

function describeTime(time: bigint): string {
  return `${Number(toSeconds(time).toFixed(6))} s`;
}

function topicsOf(event: Event | undefined): string {
  return joinWords(event?.map(({ topic }) => topic) ?? [], 'or');
}

class Wording {
  readonly #monitor: Monitor;
  readonly #property: Property;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.#property = monitor.requirement;
  }

  /** Names a message, with the fields of it that the requirement reads. */
  message({ channel, time, data }: Message): string {
    const fields = data === undefined ? '{}' : abridge(pick(data, this.#monitor.fields.get(channel.topic) ?? []));
    const shown = fields.length > SHOWN_CHARACTERS ? `${fields.slice(0, SHOWN_CHARACTERS)}…` : fields;
    return `${channel.topic}${fields === '{}' ? '' : ` ${shown}`} at ${describeTime(time)}`;
  }

  violation({ message, earlier, cutoff, stretch }: Violation & { stretch: Stretch }): string {
    const { pattern, first, second, within } = this.#property;
    const culprit = message ? this.message(message) : '';
    const since = stretch.after ? ` after ${this.message(stretch.after)}` : '';
    switch (pattern) {
      case 'no':
        return `${culprit} matches${since && `,${since}`}`;
      case 'some':
        return `no match came on ${topicsOf(first)}${since} ${this.#cutoff(cutoff)}`;
      case 'causes':
        return `${culprit} had no answer on ${topicsOf(second)} ${this.#cutoff(cutoff)}`;
      case 'forbids':
        return `${culprit} is forbidden by ${this.message(earlier as Message)}`;
      case 'requires': {
        const window = within === undefined ? 'before it' : `in the ${describeTime(within)} before it`;
        return `${culprit} had no match on ${topicsOf(second)} ${window}${since && ` and${since}`}`;
      }
    }
  }

  success({ stretches, matched, witness, open, hasReadNull }: Finding): string {
    const { after, first } = this.#property;
    if (stretches === 0) return `its scope never opened, since nothing matched on ${topicsOf(after)}`;
    const parts = [`${matched === 0 ? 'no message' : count(matched, 'message')} matched on ${topicsOf(first)}`];
    if (this.#property.pattern === 'no' && matched > 0) parts.push('none within the bound');
    if (witness) parts.push(`first ${this.message(witness)}`);
    if (open) parts.push(`${grouped(open)} still with time for an answer`);
    if (hasReadNull) parts.push('with null read as NaN, though it may stand for an infinity');
    return parts.join(', ');
  }

  #cutoff(cutoff: Violation['cutoff']): string {
    if (typeof cutoff === 'bigint') return `before ${describeTime(cutoff)}`;
    return typeof cutoff === 'object' ? `before ${this.message(cutoff)}` : 'before the end';
  }
}

function verdictOf(property: Property, passed: boolean, reason: string, matched = 0): Verdict {
  const { source, start, notes } = property;
  const requirement = written(source, { start, end: source.length });
  const [id, title] = [notes.get('id'), notes.get('title')];
  const message = `${id ?? title ?? requirement}: ${reason}`;
  return { requirement, id, title, passed, message, matched: BigInt(matched) };
}

export function notJudged(property: Property, reason: string): Verdict {
  return verdictOf(property, false, `cannot be judged: ${reason}`);
}

export function describeShortTrace({ first, within = 0n }: Property, open: number, length: bigint): string {
  const times = `the trace of ${describeTime(length)} is shorter than the bound of ${describeTime(within)}`;
  return `${count(open, 'message')} on ${topicsOf(first)} had no answer yet, and ${times}; make the trace longer`;
}

export function toVerdict(monitor: Monitor, finding: Finding): Verdict {
  const { failure, matched, open } = finding;
  const wording = new Wording(monitor);
  const conclude = (reason: string, deciding: Message | undefined): Verdict => ({
    ...verdictOf(monitor.requirement, !failure, reason, matched),
    ...(deciding && { topic: deciding.channel.topic, value: abridge(deciding.data), time: toSeconds(deciding.time) }),
    ...(!failure && open !== undefined && { open: BigInt(open) }),
  });
  if (!failure) return conclude(`holds: ${wording.success(finding)}`, finding.witness);
  if (failure instanceof MessageError) {
    const { channel, time } = failure.culprit;
    return conclude(`cannot be judged: ${channel.topic} at ${describeTime(time)}: ${failure.message}`, failure.culprit);
  }
  const closer = typeof failure.cutoff === 'object' ? failure.cutoff : undefined;
  return conclude(`violated: ${wording.violation(failure)}`, failure.message ?? closer ?? failure.stretch.after);
}
