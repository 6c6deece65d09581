import { formatFloat } from '../schema/numbers.ts';
import { isMap, type Key, type Value } from '../schema/value.ts';
import type { EventBody } from './events.ts';

const MASK = '***';
/** The lines of a longer secret are masked one by one, unless they are so short that they occur by chance. */
const SHORTEST_LINE = 6;
/** The shortest part of a secret that is masked where a text was cut. */
const SHORTEST_PART = 4;
/** A text this long may be a piece of a stream, and so be cut at either end without a mark. */
const STREAM_PIECE = 16 * 1024;
const CUT = /("?…)/;

/** The most characters with which the one text ends and the other starts, if that is enough to mask. */
function overlap(before: string, after: string): number {
  for (let length = Math.min(before.length, after.length); length >= SHORTEST_PART; length--) {
    if (before.endsWith(after.slice(0, length))) return length;
  }
  return 0;
}

/** The secrets that a run knows of. */
export class Secrets {
  /** Longest first, so that a secret that holds another is masked whole. */
  #texts: string[] = [];
  readonly #added = new Set<string>();

  add(value: Value): void {
    if (Array.isArray(value) || isMap(value)) {
      for (const member of value.values()) this.add(member);
    } else if (typeof value !== 'boolean' && value !== null) {
      this.#addText(typeof value === 'number' ? formatFloat(value) : String(value));
    }
  }

  #addText(text: string): void {
    if (text.trim() === '' || this.#added.has(text)) return;
    this.#added.add(text);
    const lines = text.split('\n').map((line) => line.trim());
    // Messages escape the text that they quote.
    const spellings = [text, text.trim(), JSON.stringify(text).slice(1, -1)];
    const all = new Set([...this.#texts, ...spellings, ...lines.filter((line) => line.length >= SHORTEST_LINE)]);
    this.#texts = [...all].sort((a, b) => b.length - a.length);
  }

  readonly mask = (text: string): string => {
    if (this.#texts.length === 0) return text;
    const masked = this.#texts.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    const isLong = text.length >= STREAM_PIECE;
    return isLong || masked.includes('…') ? this.#maskAtCuts(masked, isLong) : masked;
  };

  /** Shortening a text may have left the start of a secret before a cut, or its end after one. */
  #maskAtCuts(text: string, hasCutEnds: boolean): string {
    const longest = (measure: (secret: string) => number): number =>
      this.#texts.reduce((most, secret) => Math.max(most, measure(secret)), 0);
    const maskPiece = (piece: string, index: number, { length }: string[]): string => {
      const head = hasCutEnds || index > 0 ? longest((secret) => overlap(secret, piece)) : 0;
      const rest = piece.slice(head);
      const tail = hasCutEnds || index < length - 1 ? longest((secret) => overlap(rest, secret)) : 0;
      return (head > 0 ? MASK : '') + rest.slice(0, rest.length - tail) + (tail > 0 ? MASK : '');
    };
    return text.split(CUT).map(maskPiece).join('');
  }

  /** Gives the very same value if it holds no secret. */
  maskValue(value: Value): Value {
    if (this.#texts.length === 0 || value === null || typeof value === 'boolean') return value;
    if (Array.isArray(value)) {
      const items = value.map((item) => this.maskValue(item));
      return items.every((item, index) => Object.is(item, value[index])) ? value : items;
    }
    if (isMap(value)) {
      const entries = Array.from(value, ([key, item]) => [this.maskValue(key) as Key, this.maskValue(item)] as const);
      return entries.every(([key, item]) => value.has(key) && Object.is(item, value.get(key)))
        ? value
        : new Map(entries);
    }
    if (typeof value === 'string') return this.mask(value);
    return this.#added.has(typeof value === 'number' ? formatFloat(value) : String(value)) ? MASK : value;
  }

  /** Diagnostics are masked as they are made, since their excerpts must keep their underlines. */
  maskEvent(event: EventBody): EventBody {
    if (this.#texts.length === 0) return event;
    const masked: Record<string, unknown> = { ...event };
    for (const key of ['message', 'reason', 'label', 'detail', 'image', 'data']) {
      if (masked[key] !== undefined) masked[key] = this.maskValue(masked[key] as Value);
    }
    if (event.type === 'step-ended') {
      const stages = event.stages.map((stage) =>
        stage.data === undefined ? stage : { ...stage, data: this.maskValue(stage.data) },
      );
      masked.stages = stages;
      masked.masked = stages.some(({ data }, index) => data !== event.stages[index]?.data);
      masked.artifacts = event.artifacts.map(this.mask);
    }
    return masked as EventBody;
  }
}
