import { formatFloat } from '../schema/numbers.ts';
import { isMap, type Key, type Value } from '../schema/value.ts';
import { quote } from '../source/suggest.ts';
import type { EventBody } from './events.ts';

const MASK = '***';
/** The lines of a longer secret are masked one by one, unless they are so short that they occur by chance. */
const SHORTEST_LINE = 6;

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
    // Messages escape the text that they quote, and cut it short.
    const spellings = [text, text.trim(), JSON.stringify(text).slice(1, -1), quote(text).replace(/^"|"…?$/g, '')];
    const all = new Set([...this.#texts, ...spellings, ...lines.filter((line) => line.length >= SHORTEST_LINE)]);
    this.#texts = [...all].sort((a, b) => b.length - a.length);
  }

  readonly mask = (text: string): string => this.#texts.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);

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
