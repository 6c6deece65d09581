import { formatFloat } from '../schema/numbers.ts';
import { isMap, type Key, type Value } from '../schema/value.ts';
import type { EventBody, MetricLabels } from './events.ts';
import { LabelMasks } from './masking/label-masks.ts';
import { MASK, Masker, SHORTEST_PART } from './masking/masker.ts';
import { longLinesOf, proxyPasswords, secretsInside } from './masking/secret-parts.ts';

/** The text of each string and number in a value, keys aside. */
function* textsIn(value: Value): Iterable<string> {
  if (Array.isArray(value) || isMap(value)) for (const member of value.values()) yield* textsIn(member);
  else if (typeof value !== 'boolean' && value !== null) yield textOf(value);
}

function textOf(value: string | number | bigint): string {
  return typeof value === 'number' ? formatFloat(value) : String(value);
}

/** The secrets that a run knows of. */
export class Secrets {
  readonly #masker = new Masker();
  readonly #added = new Set<string>();
  readonly #labelMasks = new LabelMasks((label) => {
    if (typeof label === 'string') return this.mask(label);
    return this.#added.has(String(label)) ? MASK : label;
  });

  /** @internal */
  get count(): number {
    return this.#added.size;
  }

  add(value: Value): void {
    for (const text of textsIn(value)) this.#addText(text);
  }

  /** @internal Containers inherit the proxy's variables, and programs print them. */
  addProxyPasswords(env: Readonly<Record<string, string | undefined>>): void {
    this.add(proxyPasswords(env));
  }

  #addText(text: string): void {
    if (text.trim() === '' || this.#added.has(text)) return;
    this.#added.add(text);
    // Messages escape the text that they quote.
    const spellings = [text, text.trim(), JSON.stringify(text).slice(1, -1)];
    for (const spelling of new Set([...spellings, ...longLinesOf(text)])) this.#masker.add(spelling);
    this.add(secretsInside(text));
  }

  /**
   * @internal
   * Hears each call of a function in an expression. If the function was given a secret, a text in its result is one
   * too, unless it came from the rest of the arguments or holds the secret unchanged.
   */
  readonly learnFromCall = (args: Value[], result: Value): void => {
    // A count or a comparison tells little, and as a secret it would be masked wherever its digits occur.
    if (this.#added.size === 0 || (typeof result !== 'string' && typeof result !== 'object')) return;
    const given = new Set(textsIn(args));
    const secrets = new Set<string>();
    for (const text of given) for (const { start, end } of this.#masker.find(text)) secrets.add(text.slice(start, end));
    if (secrets.size === 0) return;
    const open = Array.from(given, this.mask).join('\0');
    let at = 0;
    const derived = [...textsIn(result)].filter((text) => {
      if (text.length < SHORTEST_PART || given.has(text)) return false;
      // The pieces of a text come in order, so looking on from the last one keeps this linear.
      const masked = this.mask(text);
      const place = open.indexOf(masked, at);
      if (place >= 0) at = place;
      if (place >= 0 || open.includes(masked)) return false;
      const kept = new Set(this.#masker.find(text).map(({ start, end }) => text.slice(start, end)));
      return kept.size < secrets.size || [...secrets].some((secret) => !kept.has(secret));
    });
    this.add(derived);
  };

  readonly mask = (text: string): string => (this.#added.size === 0 ? text : this.#masker.mask(text));

  /** Gives the very same value if it holds no secret. */
  maskValue(value: Value): Value {
    if (this.#added.size === 0 || value === null || typeof value === 'boolean') return value;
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
    return this.#added.has(textOf(value)) ? MASK : value;
  }

  /** @internal Labels that differ only in a secret still differ once they are masked. */
  maskLabels(labels: MetricLabels): MetricLabels {
    return this.#added.size === 0 ? labels : this.#labelMasks.mask(labels);
  }

  /** Diagnostics are masked as they are made, since their excerpts must keep their underlines. */
  maskEvent(event: EventBody): EventBody {
    if (this.#added.size === 0) return event;
    const masked: Record<string, unknown> = { ...event };
    for (const key of ['message', 'reason', 'label', 'detail', 'image', 'data', 'source', 'command']) {
      if (masked[key] !== undefined) masked[key] = this.maskValue(masked[key] as Value);
    }
    if (event.type === 'metric-sampled') masked.labels = this.maskLabels(event.labels);
    if (event.type === 'step-ended' || event.type === 'step-checkpoint') {
      const stages = event.stages.map((stage) =>
        stage.data === undefined ? stage : { ...stage, data: this.maskValue(stage.data) },
      );
      masked.stages = stages;
      masked.masked = stages.some(({ data }, index) => data !== event.stages[index]?.data);
    }
    if (event.type === 'step-ended') {
      masked.artifacts = event.artifacts.map(this.mask);
      const digests = event.fingerprint?.artifacts;
      const artifacts = digests && Object.entries(digests).map(([path, digest]) => [this.mask(path), digest] as const);
      if (artifacts) masked.fingerprint = { ...event.fingerprint, artifacts: Object.fromEntries(artifacts) };
    }
    return masked as EventBody;
  }
}
