import { formatFloat } from '../schema/numbers.ts';
import { secretsIn, visitTexts } from '../schema/secrets.ts';
import type { Type } from '../schema/types.ts';
import { isMap, type Key, type Value, type ValueMap } from '../schema/value.ts';
import { maskUrlPasswords } from '../source/diagnostics/logins.ts';
import type { EventBody, MetricLabels } from './events.ts';
import { encodedForms } from './masking/encodings.ts';
import { LabelMasks } from './masking/label-masks.ts';
import { maskEvent } from './masking/mask-event.ts';
import { MASK, Masker, SHORTEST_PART } from './masking/masker.ts';
import { longLinesOf, proxyPasswords, secretsInside, urlPasswords } from './masking/secret-parts.ts';

const WORTH_REMEMBERING = 100;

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
  /** Large lists and maps that hold none of the secrets known so far. One value is in many events. */
  #clean = new WeakSet<object>();
  /** Counts the values that were looked through, and a long text as many. */
  #work = 0;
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

  /** What the input's type marks, texts whose keys name a secret, and the passwords of URLs. */
  addFromInput(type: Type, input: Value): void {
    for (const secret of secretsIn(type, input)) this.add(secret);
    visitTexts(type, input, (text, isSecret) => this.add(isSecret ? text : urlPasswords(text)));
  }

  /** @internal Containers inherit the proxy's variables, and programs print them. */
  addProxyPasswords(env: Readonly<Record<string, string | undefined>>): void {
    this.add(proxyPasswords(env));
  }

  #addText(text: string): void {
    if (text.trim() === '' || this.#added.has(text)) return;
    this.#added.add(text);
    this.#clean = new WeakSet();
    // Messages escape the text that they quote.
    const spellings = [text, text.trim(), JSON.stringify(text).slice(1, -1)];
    for (const spelling of new Set([...spellings, ...longLinesOf(text), ...encodedForms(text.trim())]))
      this.#masker.add(spelling);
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
    const open = Array.from(given, this.#maskKnown).join('\0');
    let at = 0;
    const derived = [...textsIn(result)].filter((text) => {
      if (text.length < SHORTEST_PART || given.has(text)) return false;
      // The pieces of a text come in order, so looking on from the last one keeps this linear.
      const masked = this.#maskKnown(text);
      const place = open.indexOf(masked, at);
      if (place >= 0) at = place;
      if (place >= 0 || open.includes(masked)) return false;
      const kept = new Set(this.#masker.find(text).map(({ start, end }) => text.slice(start, end)));
      return kept.size < secrets.size || [...secrets].some((secret) => !kept.has(secret));
    });
    this.add(derived);
  };

  /** Hides the known secrets, and the password of any URL. */
  readonly mask = (text: string): string => maskUrlPasswords(this.#maskKnown(text));

  readonly #maskKnown = (text: string): string => (this.#added.size === 0 ? text : this.#masker.mask(text));

  /** Gives the very same value if it holds no secret. */
  maskValue(value: Value): Value {
    if (typeof value === 'string') {
      this.#work += 1 + value.length / 64;
      return this.mask(value);
    }
    this.#work++;
    if (value === null || typeof value === 'boolean') return value;
    if (typeof value !== 'object') return this.#added.size > 0 && this.#added.has(textOf(value)) ? MASK : value;
    if (this.#clean.has(value)) return value;
    const before = this.#work;
    const masked = Array.isArray(value) ? this.#maskList(value) : this.#maskMap(value);
    if (masked === value && this.#work - before > WORTH_REMEMBERING) this.#clean.add(value);
    return masked;
  }

  #maskList(list: Value[]): Value[] {
    let copy: Value[] | undefined;
    list.forEach((item, index) => {
      const masked = this.maskValue(item);
      if (!Object.is(masked, item)) (copy ??= [...list])[index] = masked;
    });
    return copy ?? list;
  }

  #maskMap(map: ValueMap): ValueMap {
    let changes: Map<Key, [Key, Value]> | undefined;
    map.forEach((item, key) => {
      const [maskedKey, masked] = [this.maskValue(key) as Key, this.maskValue(item)];
      if (maskedKey !== key || !Object.is(masked, item)) (changes ??= new Map()).set(key, [maskedKey, masked]);
    });
    return changes ? new Map(Array.from(map, (entry) => changes?.get(entry[0]) ?? entry)) : map;
  }

  /** @internal Labels that differ only in a secret still differ once they are masked. */
  maskLabels(labels: MetricLabels): MetricLabels {
    const isOpen =
      this.#added.size === 0 &&
      Object.values(labels).every((label) => typeof label !== 'string' || this.mask(label) === label);
    return isOpen ? labels : this.#labelMasks.mask(labels);
  }

  maskEvent(event: EventBody): EventBody {
    return maskEvent(event, this);
  }
}
