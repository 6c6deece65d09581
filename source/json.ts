// Reads JSON with its numbers exact. `JSON.parse` rounds 64-bit integers, cannot tell `2` from `2.0`, drops the first of
// two equal keys, and refuses the bare NaN that many tools write.
import { quote } from '../util/wording.ts';
import { LIMITS } from './limits.ts';

/** `special` is `NaN`, `inf` or `Infinity`, in any letter case and with any sign. */
export type LiteralKind = 'integer' | 'float' | 'special' | 'bool';

export type Json<Literal> = Literal | string | null | Json<Literal>[] | Map<string, Json<Literal>>;

export interface JsonOptions<Literal> {
  /** Makes the value of a number or a bool from its text. */
  readonly literal: (text: string, kind: LiteralKind) => Literal;
  /** Lets the last of two equal keys count, which is otherwise a mistake. */
  readonly allowRepeatedKeys?: boolean;
  /** Is called before each value is made, and may throw to end the reading. */
  readonly onValue?: (isCollection: boolean) => void;
}

/** The message says what is wrong, and `offset` where in the text. */
export class JsonError extends Error {
  readonly offset: number;

  constructor(message: string, offset: number) {
    super(message);
    this.offset = offset;
  }
}

const code = (character: string): number => character.charCodeAt(0);
const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [code('"'), code('\\'), code(','), code(':'), code(' ')];
const [OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = [code('['), code(']'), code('{'), code('}')];

const WHOLE_PART = /-?(?:0|[1-9]\d*)/y;
const FRACTION = /(?:\.\d+)?(?:[eE][-+]?\d+)?/y;
const WORD = /[-+]?\w{1,20}/y;
const SPECIAL = /^[-+]?(?:nan|inf|infinity)$/i;

class JsonReader<Literal> {
  readonly #text: string;
  readonly #options: JsonOptions<Literal>;
  #at = 0;
  /** The keys of the latest map at each depth. The maps of a list mostly have the same, and can then share the strings. */
  readonly #latestKeys: string[][] = [];

  constructor(text: string, options: JsonOptions<Literal>) {
    this.#text = text;
    this.#options = options;
  }

  read(): Json<Literal> {
    // Beyond JSON's own white space, this skips a byte-order mark.
    this.#at = this.#text.length - this.#text.trimStart().length;
    const value = this.#value(0);
    this.#peek();
    if (this.#text.slice(this.#at).trim() !== '') throw new JsonError('more text follows the value', this.#at);
    return value;
  }

  /** Skips white space, and gives the code of the next character. */
  #peek(): number {
    const text = this.#text;
    let next = text.charCodeAt(this.#at);
    while (next === SPACE || next === 10 || next === 13 || next === 9) next = text.charCodeAt(++this.#at);
    return next;
  }

  #expected(what: string): JsonError {
    const isEnd = this.#at >= this.#text.length;
    return new JsonError(isEnd ? `the text ends where ${what} should be` : `expected ${what}`, this.#at);
  }

  #value(depth: number): Json<Literal> {
    const next = this.#peek();
    const isCollection = next === OPEN_MAP || next === OPEN_LIST;
    this.#options.onValue?.(isCollection);
    if (!isCollection) return next === QUOTE ? this.#string() : this.#literal();
    if (depth >= LIMITS.nesting)
      throw new JsonError(`it is nested deeper than the limit of ${LIMITS.nesting} levels`, this.#at);
    this.#at++;
    return next === OPEN_MAP ? this.#map(depth + 1) : this.#list(depth + 1);
  }

  /** Takes the next character if it is this one. */
  #takes(character: number): boolean {
    if (this.#peek() !== character) return false;
    this.#at++;
    return true;
  }

  #list(depth: number): Json<Literal>[] {
    const items: Json<Literal>[] = [];
    if (this.#takes(CLOSE_LIST)) return items;
    do items.push(this.#value(depth));
    while (this.#takes(COMMA));
    if (!this.#takes(CLOSE_LIST)) throw this.#expected('"," or "]"');
    return items;
  }

  #map(depth: number): Map<string, Json<Literal>> {
    const entries = new Map<string, Json<Literal>>();
    if (this.#takes(CLOSE_MAP)) return entries;
    const keys = (this.#latestKeys[depth] ??= []);
    do {
      if (this.#peek() !== QUOTE) throw this.#expected('a key in double quotes');
      const [start, { size }] = [this.#at, entries];
      const written = this.#string();
      const known = keys[size];
      const key = known === written ? known : (keys[size] = written);
      if (!this.#takes(COLON)) throw this.#expected('":"');
      entries.set(key, this.#value(depth));
      if (entries.size === size && !this.#options.allowRepeatedKeys)
        throw new JsonError(`the key ${quote(key)} comes twice`, start);
    } while (this.#takes(COMMA));
    if (!this.#takes(CLOSE_MAP)) throw this.#expected('"," or "}"');
    return entries;
  }

  #string(): string {
    const text = this.#text;
    const start = this.#at;
    let end = start + 1;
    let hasEscape = false;
    for (let next = text.charCodeAt(end); next !== QUOTE; next = text.charCodeAt(++end)) {
      if (next === BACKSLASH) [hasEscape, end] = [true, end + 1];
      else if (end >= text.length) throw new JsonError('a string is never closed', start);
      else if (next < SPACE) throw new JsonError('a string holds a line break or another control character', end);
    }
    this.#at = end + 1;
    if (!hasEscape) return text.slice(start + 1, end);
    try {
      return JSON.parse(text.slice(start, end + 1)) as string;
    } catch {
      throw new JsonError('a string has a backslash that starts no escape', start);
    }
  }

  /** Moves past what the pattern matches here, and tells whether that is anything. */
  #skips(pattern: RegExp): boolean {
    const start = (pattern.lastIndex = this.#at);
    if (pattern.test(this.#text)) this.#at = pattern.lastIndex;
    return this.#at > start;
  }

  #literal(): Literal | null {
    const { literal } = this.#options;
    const start = this.#at;
    if (this.#skips(WHOLE_PART)) {
      const kind = this.#skips(FRACTION) ? 'float' : 'integer';
      return literal(this.#text.slice(start, this.#at), kind);
    }
    this.#skips(WORD);
    const word = this.#text.slice(start, this.#at);
    if (word === 'null') return null;
    if (word === 'true' || word === 'false') return literal(word, 'bool');
    if (SPECIAL.test(word)) return literal(word, 'special');
    this.#at = start;
    throw this.#expected('a value');
  }
}

/** Throws a `JsonError`. */
export function parseJson<Literal>(text: string, options: JsonOptions<Literal>): Json<Literal> {
  return new JsonReader(text, options).read();
}

/** The value of a `special` literal. */
export function specialFloat(text: string): number {
  return /nan/i.test(text) ? NaN : text.startsWith('-') ? -Infinity : Infinity;
}
