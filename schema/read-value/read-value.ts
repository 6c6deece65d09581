import { LIMITS } from '../../source/limits.ts';
import { isNode, MapNode, ScalarNode } from '../../source/yaml/nodes.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { describeType, describeValue } from '../print/describe.ts';
import { entriesOf, itemsOf, JsonLiteral, keyRangeOf, Located, rangeOf, scalarOf, type Raw } from './raw.ts';
import { readObject, readOneOf } from './read-object.ts';
import { outOfBounds, readScalar, Refusal, type ScalarType } from './read-scalar.ts';
import { Reading, type ReadOptions } from './reading.ts';
import {
  resolve,
  type Bounds,
  type EitherType,
  type ListType,
  type MapType,
  type TextMistake,
  type Type,
} from '../types.ts';
import { isInt64, type Key, type Value, type ValueMap } from '../value.ts';

/** Where text is wanted, a map of one entry without braces is most likely text with a colon, as in `- note: hello`. */
function refuseCollection(type: ScalarType, raw: Raw): Refusal {
  const isBarePair = raw instanceof MapNode && raw.entries.size === 1 && raw.file.text[raw.start] !== '{';
  const hint = type.kind === 'string' && isBarePair ? 'put text that holds ": " in quotes' : undefined;
  return new Refusal(`must be ${describeType(type)}`, hint);
}

/** Converts `raw` to `type` and fills in defaults. Gives `undefined` once it has reported every mistake. */
export function readValue(type: Type, raw: Raw, options: ReadOptions): Value | undefined {
  const reading = new ValueReading(options, options.range ?? rangeOf(raw));
  const value = reading.read(type, raw);
  return reading.errorCount === 0 ? value : undefined;
}

/** For values that come from no file. */
export function tryRead(type: Type, raw: Value, subject: string): { value: Value } | { error: string } {
  const problems = new Problems();
  const value = readValue(type, raw, { problems, subject });
  if (value !== undefined) return { value };
  return { error: problems.list.map(({ message, hint }) => (hint ? `${message} (${hint})` : message)).join('; ') };
}

export function shapeOf(type: Type): 'list' | 'map' | 'scalar' {
  const { kind } = resolve(type);
  if (kind === 'list') return 'list';
  return kind === 'map' || kind === 'object' || kind === 'one_of_string' || kind === 'one_of_int' ? 'map' : 'scalar';
}

/** How many values a list or a map must hold for its result to be remembered. */
const LARGE = 64;

class ValueReading extends Reading {
  #valuesRead = 0;
  /** A large value that stands in many places, as the constant of `bindConstants` does, is read once and stays shared. */
  #large: Map<Raw, { readonly type: Type; readonly value: Value }> | undefined;

  read(type: Type, raw: Raw): Value | undefined {
    const before = this.#valuesRead++;
    if (!Array.isArray(raw) && !(raw instanceof Map)) return this.#read(type, raw);
    const known = this.#large?.get(raw);
    if (known?.type === type) return known.value;
    const value = this.#read(type, raw);
    const isWorthKeeping = value !== undefined && this.errorCount === 0 && this.#valuesRead - before > LARGE;
    if (isWorthKeeping) (this.#large ??= new Map()).set(raw, { type, value });
    return value;
  }

  #read(declared: Type, raw: Raw): Value | undefined {
    if (this.isSaturated) return undefined;
    if (raw instanceof Located) return this.#located(declared, raw);
    // Shorthands and defaults add levels that the file does not show.
    if (this.path.length > 2 * LIMITS.nesting) {
      return this.error('limit', `${this.options.subject} is nested past the limit of ${LIMITS.nesting} levels`);
    }
    const type = resolve(declared);
    const { onHole } = this.options;
    if (onHole && isNode(raw) && (raw.tag || (type.kind === 'any' && !(raw instanceof ScalarNode)))) {
      this.holeCount++;
      onHole({ node: raw, type: declared, subject: this.subject(), secret: this.insideSecret });
      return null;
    }
    switch (type.kind) {
      case 'unknown':
        return null;
      case 'any':
        return this.#any(type, raw);
      case 'list':
        return this.#list(type, raw);
      case 'map':
        return this.#map(type, raw);
      case 'object':
        return readObject(this, type, raw);
      case 'one_of_string':
      case 'one_of_int':
        return readOneOf(this, type, raw);
      case 'either':
        return this.#either(type, raw);
      default:
        return this.#scalar(type, raw);
    }
  }

  #located(type: Type, { raw, range }: Located): Value | undefined {
    const { owner } = this;
    this.owner = range;
    const value = this.read(type, raw);
    this.owner = owner;
    return value;
  }

  #scalar(type: ScalarType, raw: Raw): Value | undefined {
    const scalar = scalarOf(raw);
    const value = scalar === undefined ? refuseCollection(type, raw) : readScalar(type, scalar);
    if (value instanceof Refusal) return this.refuse(value, raw, type);
    if (type.kind === 'string' || type.kind === 'pattern') this.#warnOfNull(raw);
    const mistakes = type.kind === 'string' ? type.syntax?.(value as string) : undefined;
    return mistakes && !this.#tell(mistakes, raw, type) ? undefined : value;
  }

  /** Tells whether the text may be used all the same. */
  #tell(mistakes: readonly TextMistake[], raw: Raw, type: Type): boolean {
    const isSound = mistakes.every(({ severity }) => severity === 'warning');
    if (this.insideSecret) {
      // The mistakes may quote the text.
      if (!isSound) this.refuse(new Refusal('has a mistake'), raw, type);
      return isSound;
    }
    for (const { message, start, end, hint, severity } of mistakes) {
      const range = raw instanceof ScalarNode ? rangeWithin(raw, start, end) : this.owner;
      const told = ['invalid-value', `${this.subject()}: ${message}`, range, hint] as const;
      if (severity === 'warning') this.options.problems.warning(...told);
      else this.error(...told);
    }
    return isSound;
  }

  #warnOfNull(raw: Raw): void {
    if (!(raw instanceof ScalarNode && raw.isNull && raw.text !== '')) return;
    const message = `${this.subject()} is the text "${raw.text}", not an unset value`;
    this.options.problems.warning('null-as-text', message, raw, 'quote it, or leave the key out');
  }

  #any(type: Type, raw: Raw): Value | undefined {
    const scalar = scalarOf(raw);
    if (raw === null) return this.refuse(new Refusal('must have a value'), raw, type);
    if (typeof scalar === 'bigint' && !isInt64(scalar)) return this.#scalar({ kind: 'integer' }, raw);
    if (scalar !== undefined) {
      this.#warnOfNull(raw);
      return scalar instanceof JsonLiteral ? scalar.value : scalar;
    }
    return itemsOf(raw)
      ? this.#list({ kind: 'list', items: type }, raw)
      : this.#map({ kind: 'map', keys: type, values: type }, raw);
  }

  #list(type: ListType, raw: Raw): Value[] | undefined {
    const items = itemsOf(raw);
    if (!items) return this.refuse(new Refusal(`must be ${describeType(type)}`), raw, type);
    this.#checkSize(type, items.length, items, ['item', 'items']);
    const { errorCount, holeCount } = this;
    const values = items.map((item, index) => {
      this.#warnOfDecimalComma(type.items, item, items[index + 1]);
      return this.readAt(index, rangeOf(item), type.items, item) ?? null;
    });
    const rule = this.errorCount === errorCount && this.holeCount === holeCount ? type.check?.(values) : undefined;
    return rule === undefined ? values : this.error('invalid-value', `${this.subject()} ${rule}`);
  }

  /** `[1,5, 2,5]` is four numbers, which its author may not expect. */
  #warnOfDecimalComma(type: Type, item: Raw, next: Raw | undefined): void {
    if (type.kind !== 'float' || !(item instanceof ScalarNode && next instanceof ScalarNode)) return;
    const { file, start } = item;
    if (next.start !== item.end + 1 || !/^-?\d+,\d+, /.test(file.text.slice(start, next.end + 2))) return;
    const message = `${item.text},${next.text} is read as two items of ${this.subject()}`;
    const hint = 'if that is a decimal comma, write a decimal point';
    this.options.problems.warning('invalid-value', message, { file, start, end: next.end }, hint);
  }

  #map(type: MapType, raw: Raw): ValueMap | undefined {
    const entries = entriesOf(raw);
    if (!entries) return this.refuse(new Refusal(`must be ${describeType(type)}`), raw, type);
    this.#checkSize(type, entries.size, entries.values(), ['entry', 'entries']);
    const result: ValueMap = new Map();
    for (const [written, member] of entries) {
      const place = keyRangeOf(raw, written);
      const key = this.#key(type.keys, written, raw);
      const value = this.readAt(written, place, type.values, member);
      if (key === undefined) continue;
      if (result.has(key)) {
        this.options.problems.warning(
          'duplicate-key',
          `${this.subject()} repeats the key ${describeValue(key)}; the last one counts`,
          place,
        );
      }
      result.set(key, value ?? null);
    }
    return result;
  }

  #key(type: Type, written: Key, raw: Raw): Key | undefined {
    if (type.kind === 'any' || type.kind === 'unknown') return written;
    const key = readScalar(type as ScalarType, written);
    if (!(key instanceof Refusal)) return key as Key;
    const message = `a key of ${this.subject()} ${key.rule}, not ${describeValue(written)}`;
    return this.error('invalid-value', message, keyRangeOf(raw, written), key.hint);
  }

  #checkSize(bounds: Bounds<number>, size: number, members: Iterable<Raw>, [one, many]: [string, string]): void {
    const refusal = outOfBounds(size, bounds, (bound, limit) => `must have ${bound} ${limit === 1 ? one : many}`);
    if (!refusal) return;
    const mayShrink =
      size > (bounds.max ?? size) &&
      [...members].some((member) => isNode(member) && member.tag?.name.endsWith('-optional'));
    if (!mayShrink) this.error('invalid-value', `${this.subject()} ${refusal.rule}, not ${size}`);
  }

  #either(type: EitherType, raw: Raw): Value | undefined {
    const scalar = scalarOf(raw);
    const shape = scalar !== undefined ? 'scalar' : itemsOf(raw) ? 'list' : 'map';
    const candidates = type.options.filter((option) => shapeOf(option) === shape);
    const accepts = (option: Type): boolean =>
      readValue(option, raw, { problems: new Problems(), subject: '' }) !== undefined;
    // If there are only a few words to choose from, the refusal lists those of every option.
    const words = type.options.map(wordsOf);
    const isListed = words.every((each) => each.length > 0);
    const chosen = (shape === 'scalar' && candidates.find(accepts)) || (!isListed && candidates[0]);
    if (chosen) return this.read(chosen, raw);
    return this.refuse(
      new Refusal(`must be ${isListed ? joinWords(words.flat(), 'or') : describeType(type)}`),
      raw,
      type,
    );
  }
}

function wordsOf(type: Type): string[] {
  if (type.kind === 'bool') return ['true', 'false'];
  return type.kind === 'enum_string' ? Array.from(type.values.keys(), (value) => quote(String(value))) : [];
}
