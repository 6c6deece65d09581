// Prints values in the layout of the Go engine. Unlike it, we also quote what only YAML 1.1 takes for a non-string.
import { replaceEach, TextBuffer } from '../../util/text-buffer.ts';
import { formatFloat } from '../numbers.ts';
import { isMap, type Key, type Value, type ValueMap } from '../value.ts';

const INDENT = 4;
const LONGEST_SIMPLE_KEY = 128;

const ORDINARY = /^(?![eE]-?\d)[A-Za-z_/](?:[\w ./-]*[\w./-])?$/;
const KEYWORD =
  /^(?:|~|null|Null|NULL|true|True|TRUE|false|False|FALSE|[yYnN]|yes|Yes|YES|no|No|NO|on|On|ON|off|Off|OFF|<<|=)$/;
const NUMBER = /^[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|0x[\da-f]+|0o[0-7]+|0b[01]+|\.inf|\.nan)$/i;
const OLD_NUMBER = /^[-+]?(?:\d[\d_]*:[\d:]*\d(?:\.[\d_]*)?|0[xb]_+|\.[\d_]*|(?:\.[\d_]*)?[eE][-+]?\d+)$/;
const TIMESTAMP = /^\d{4}-\d\d?-\d\d?(?:(?:[Tt]| +)\d\d?:\d\d?:\d\d?(?:[.,]\d*)? *(?:Z|[-+]\d\d?(?::\d\d)?)?)?$/;
/** What Go escapes: control characters, Unicode's own line breaks, and anything outside the basic plane. */
const UNPRINTABLE = /[^\t\n -~\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]/;
const ESCAPED = /["\\]|[^ -~\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]/gu;
const SYNTAX = /^(?:[ #,[\]{}&*!|>'"%@`]|[-?](?: |$)|---|\.\.\.)|:(?: |$)| #| $/;
/** Our own reader would take these for a slip in the indentation. */
const ODD_SPACE_AT_START = /^(?:-|[\w-]+:)?[\xa0\u2000-\u200b\u202f\u205f\u3000]/;
const UNFIT_FOR_BLOCK = /^[\t\n]| \n| $|\n\t+\n*$/;
const ESCAPES: Readonly<Record<string, string>> = {
  '\0': '0',
  '\x07': 'a',
  '\b': 'b',
  '\t': 't',
  '\n': 'n',
  '\v': 'v',
  '\f': 'f',
  '\r': 'r',
  '\x1b': 'e',
  '"': '"',
  '\\': '\\',
  '\x85': 'N',
  '\u2028': 'L',
  '\u2029': 'P',
};

function escape(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const [letter, digits] = code <= 0xff ? ['x', 2] : code <= 0xffff ? ['u', 4] : ['U', 8];
  return `\\${ESCAPES[character] ?? letter + code.toString(16).toUpperCase().padStart(digits, '0')}`;
}

function looksTyped(text: string): boolean {
  if (!/^[-+.\deE]/.test(text)) return KEYWORD.test(text);
  return NUMBER.test(text.replaceAll('_', '')) || OLD_NUMBER.test(text) || TIMESTAMP.test(text);
}

function formatString(text: string): string {
  if (ORDINARY.test(text)) return text.length <= 'false'.length && KEYWORD.test(text) ? `"${text}"` : text;
  if (looksTyped(text)) return `"${text}"`;
  if (/[\t\n]/.test(text) || UNPRINTABLE.test(text) || ODD_SPACE_AT_START.test(text)) {
    return `"${replaceEach(text, ESCAPED, escape)}"`;
  }
  return SYNTAX.test(text) ? `'${replaceEach(text, /'/g, () => "''")}'` : text;
}

/** A scalar or an empty collection, on one line. */
function formatLeaf(value: Value): string {
  if (typeof value === 'string') return formatString(value);
  if (typeof value === 'number') return formatFloat(value);
  if (Array.isArray(value)) return '[]';
  return isMap(value) ? '{}' : String(value);
}

/** A key as it is written before its colon. */
export function formatYamlKey(key: Key): string {
  // Common names, which Go leaves bare, and which PyYAML and SnakeYAML read as text although YAML 1.1 does not.
  return typeof key === 'string' && /^[yn]$/i.test(key) ? key : formatLeaf(key);
}

/** A value on one line, in a form that is also right inside brackets. */
export function formatYamlInline(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(formatYamlInline).join(', ')}]`;
  if (isMap(value)) {
    return `{${Array.from(value, (entry) => entry.map(formatYamlInline).join(': ')).join(', ')}}`;
  }
  const text = formatLeaf(value);
  return /^['"]/.test(text) || !/[,[\]{}?]|^:/.test(text) ? text : `'${text.replaceAll("'", "''")}'`;
}

function fitsBlock(value: Value): value is string {
  return typeof value === 'string' && value.includes('\n') && !UNPRINTABLE.test(value) && !UNFIT_FOR_BLOCK.test(value);
}

/** By code point, as Go compares text. JavaScript's own order differs past U+FFFF. */
function compareKeys(first: Key, second: Key): number {
  const a = String(first);
  const b = String(second);
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}

class Printer {
  readonly output = new TextBuffer();
  readonly #margins: string[] = [];
  /** The rows of a table have the same keys, which are sorted and quoted once. */
  readonly #lastKeys: { given: Key[]; sorted: { key: Key; label: string | undefined }[] }[] = [];

  /** Prints `lead` and then a collection whose lines start at `column`. False if `value` needs no lines of its own. */
  collection(lead: string, value: Value, column: number): boolean {
    if (typeof value !== 'object' || value === null) return false;
    if ((isMap(value) ? value.size : value.length) === 0) return false;
    const margin = this.#margin(column);
    if (isMap(value)) this.#entries(lead, value, column);
    else value.forEach((item, index) => this.#afterSign(`${index === 0 ? lead : margin}- `, item, column));
    return true;
  }

  #margin(column: number): string {
    return (this.#margins[column] ??= `\n${' '.repeat(column)}`);
  }

  #afterSign(lead: string, value: Value, column: number): void {
    if (!this.collection(lead, value, column + 2)) this.#scalar(lead, value, column, column + 2);
  }

  #entries(lead: string, map: ValueMap, column: number): void {
    const margin = this.#margin(column);
    const inner = column + INDENT - (column % INDENT);
    for (const { key, label } of this.#sortedKeys(map, column)) {
      const value = map.get(key) ?? null;
      if (label === undefined) {
        this.#afterSign(`${lead}? `, key, column);
        this.#afterSign(`${margin}: `, value, column);
      } else if (typeof value !== 'object' || !this.collection(lead + label + this.#margin(inner), value, inner)) {
        this.#scalar(`${lead}${label} `, value, column, inner);
      }
      lead = margin;
    }
  }

  #sortedKeys(map: ValueMap, column: number): { key: Key; label: string | undefined }[] {
    const given = [...map.keys()];
    const last = this.#lastKeys[column];
    if (last?.given.length === given.length && last.given.every((key, index) => key === given[index]))
      return last.sorted;
    const sorted = given.toSorted(compareKeys).map((key) => {
      const isSimple = typeof key !== 'string' || (Buffer.byteLength(key) <= LONGEST_SIMPLE_KEY && !key.includes('\n'));
      return { key, label: isSimple ? `${formatYamlKey(key)}:` : undefined };
    });
    this.#lastKeys[column] = { given, sorted };
    return sorted;
  }

  #scalar(lead: string, value: Value, column: number, inner: number): void {
    if (!fitsBlock(value)) return this.output.add(lead + formatLeaf(value));
    const chomping = value.endsWith('\n\n') ? '+' : value.endsWith('\n') ? '' : '-';
    const margin = this.#margin(inner);
    this.output.add(`${lead}|${value.startsWith(' ') ? inner - column : ''}${chomping}`);
    for (let start = 0; start < value.length;) {
      const end = value.indexOf('\n', start) + 1 || value.length + 1;
      this.output.add(end - 1 > start ? margin + value.slice(start, end - 1) : '\n');
      start = end;
    }
  }
}

/** The text of `formatYaml` in pieces, which together may be longer than a string can be. */
export function yamlPieces(value: Value): string[] {
  const printer = new Printer();
  if (!printer.collection('', value, 0)) printer.output.add(formatLeaf(value));
  printer.output.add('\n');
  return printer.output.chunks();
}

/** Block YAML with four-space indents, keys sorted as text and no folding. It ends with a line break. */
export function formatYaml(value: Value): string {
  return yamlPieces(value).join('');
}

/** For a message: the YAML of a value of any size, cut with `…` after `most` characters, and with no last line break. */
export function formatYamlStart(value: Value, most: number): string {
  let text = '';
  for (const piece of yamlPieces(value)) if (text.length <= most + '\n'.length) text += piece;
  text = text.trimEnd();
  return text.length > most ? `${text.slice(0, most)}…` : text;
}
