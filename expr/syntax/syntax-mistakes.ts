// Words a syntax error, and recognises the habits that people bring from other languages.
import type { IToken } from 'chevrotain';
import { quote } from '../../util/wording.ts';
import { mistake, type Mistake, type Span } from '../contract.ts';
import { spanOf } from './token-span.ts';
import type { TokenName } from './tokens.ts';

/** Where the parser stopped. `found` is unset at the end of the text. */
interface Stop {
  readonly text: string;
  readonly found: IToken | undefined;
  readonly previous: IToken | undefined;
  /** The token's name, or `value` or `operator`. */
  readonly expected: string;
}

const EXPECTED: Readonly<Record<string, string>> = {
  value: 'a value',
  operator: 'an operator',
  Name: 'a name',
  CloseParen: '")"',
  CloseBracket: '"]"',
};

export const NOT_AN_EXPRESSION = 'if this is text, leave out !expr';
const STRAIGHT_QUOTES = `use straight quotes, " or '`;
const NO_CONDITIONAL = 'to choose between two values, write if(condition, a, b)';
const HINTS_BY_TEXT = new Map([
  ['=', 'to compare, write "=="'],
  ['&', 'write "&&"'],
  ['|', 'write "||"'],
  ['and', 'write "&&"'],
  ['or', 'write "||"'],
  ['if', NO_CONDITIONAL],
  ['?', NO_CONDITIONAL],
  ['@', 'a path starts with "$"'],
  ['#', 'a comment in an expression starts with "//"'],
  ['{', 'an expression cannot build a map; write the map in YAML, with !expr on its values'],
  ...[...'“”„‘’«»'].map((mark) => [mark, STRAIGHT_QUOTES] as const),
  ...[...'–—−'].map((dash) => [dash, 'use a plain "-"'] as const),
]);

/** By the text of two neighbouring tokens. */
const HINTS_BY_PAIR = new Map([
  ['* *', 'for a power, write "^"'],
  ['== =', 'write "=="'],
  ['!= =', 'write "!="'],
  ['< >', 'write "!="'],
  ['. *', 'for each item of a list, write [*]'],
  ['[ ]', 'for each item of a list, write [*]'],
  ['. [', 'leave out the "." before "["'],
  [', )', 'leave out the last ","'],
]);

function is(token: IToken | undefined, ...names: TokenName[]): boolean {
  return names.includes(token?.tokenType.name as TokenName);
}

function syntax(message: string, span: Span, hint?: string): Mistake {
  return mistake('expression-syntax', message, span, hint);
}

export function bracketsHint(name: string): string {
  return `write it in brackets: [${quote(name)}]`;
}

/** The mistake of writing `.my-step`, whose name starts at `start`. */
export function hyphenMistake(name: string, start: number): Mistake {
  const message = `the "-" in ${quote(name)} is read as a subtraction`;
  return syntax(message, { start, end: start + name.length }, bracketsHint(name));
}

/** The name such as `my-step` that follows a dot and has a hyphen just before `offset`. */
export function hyphenatedAround(text: string, offset: number): Mistake | undefined {
  const before = /\.([A-Za-z_][\w-]*-)$/.exec(text.slice(Math.max(0, offset - 256), offset))?.[1];
  return before === undefined ? undefined : hyphenMistake(before + wordAt(text, offset), offset - before.length);
}

/** Letters, digits and the hyphens between them. */
export function wordAt(text: string, offset: number): string {
  return /^\w+(?:-\w+)*/.exec(text.slice(offset, offset + 256))?.[0] ?? '';
}

function describe(token: IToken): string {
  if (is(token, 'String', 'RawString')) return 'a string';
  const code = (token.image.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');
  return /^[\p{C}\p{Z}]/u.test(token.image) ? `the invisible character U+${code}` : quote(token.image);
}

function hintFor({ text, found, previous, expected }: Stop): string | undefined {
  if (!found) return undefined;
  const { image, startOffset } = found;
  if (image === '{' && (previous?.image === '$' || text[startOffset + 1] === '{')) {
    return `write the expression without ${previous?.image === '$' ? '${ }' : '{{ }}'}, and join text with "+"`;
  }
  if (expected === 'Name' && is(found, 'Number', 'Bool', 'String')) {
    const word = wordAt(text, startOffset);
    if (word === '') return 'write it in brackets, without the "."';
    return /^\d+$/.test(word) ? `for an item of a list, write [${word}]` : bracketsHint(word);
  }
  const known = HINTS_BY_PAIR.get(`${previous?.image} ${image}`) ?? HINTS_BY_TEXT.get(image.toLowerCase());
  if (known !== undefined) return known;
  if (/^\p{Z}/u.test(image)) return 'replace it with a plain space';
  if (image === ':' && expected === 'CloseBracket') return 'there are no slices; brackets take one index';
  if (expected === 'value') return hintForValue(text, found);
  if (previous?.image.toLowerCase() === 'not') return 'for "not", write "!"';
  if (previous?.image === '$' && image === wordAt(text, startOffset)) return `write "$.${image}"`;
  if (image === '.' || image === '[') return `${quote(image)} can follow only a path or a function call`;
  if (is(previous, 'Name') && previous?.startOffset === 0) return NOT_AN_EXPRESSION;
  if (image === '(' && is(previous, 'Name')) return 'there are no methods; a function is called as in toUpper(text)';
  if (/^\p{L}/u.test(image) && is(found, 'Stray')) return 'put text in quotes, and such a name in brackets and quotes';
  return is(found, 'String', 'RawString') || is(previous, 'String', 'RawString') ? 'join text with "+"' : undefined;
}

function hintForValue(text: string, { image, startOffset }: IToken): string | undefined {
  const fraction = /^\.\d+/.exec(text.slice(startOffset, startOffset + 40));
  if (fraction) return `write 0${fraction[0]}`;
  if (image === '.') return 'a path starts with "$"';
  if (image === '[') return 'an expression cannot build a list; write the list in YAML, with !expr on its items';
  if (image === '!') return 'put the "!" and its operand in parentheses';
  return image === '+' ? 'there is no unary "+"; leave it out' : undefined;
}

function innermostOpener(tokens: readonly IToken[]): IToken | undefined {
  const open: IToken[] = [];
  for (const token of tokens) {
    if (token.image === '(' || token.image === '[') open.push(token);
    else if (token.image === ')' || token.image === ']') open.pop();
  }
  return open.at(-1);
}

export function explainSyntax(text: string, tokens: readonly IToken[], at: IToken, expected: string): Mistake {
  const index = tokens.indexOf(at);
  const found = tokens[index];
  const previous = index < 0 ? tokens.at(-1) : tokens[index - 1];
  const wanted = EXPECTED[expected] ?? expected;
  if (!found) {
    if (!previous) return syntax('the expression is empty', { start: 0, end: text.length });
    const opener = expected.startsWith('Close') && innermostOpener(tokens);
    if (opener) return syntax(`this ${quote(opener.image)} is never closed`, spanOf(opener));
    return syntax(`expected ${wanted} after ${describe(previous)}`, spanOf(previous));
  }
  const { image, startOffset: start } = found;
  if (found.tokenType.name === 'Unclosed') {
    if (image.startsWith('/*')) return syntax('this comment is never closed', { start, end: start + 2 });
    const hint =
      image.includes(image.charAt(0), 1) && image.includes('\n')
        ? 'only a string in backticks may span lines'
        : undefined;
    return syntax('this string is never closed', { start, end: start + 1 }, hint);
  }
  // In `$.steps.step-1.outputs.success` the parser gets as far as the second dot after the hyphen.
  const hyphenated = (image === '.' || image === '[') && previous && hyphenatedAround(text, previous.startOffset);
  if (hyphenated) return hyphenated;
  if (expected === 'operator' && (image === ')' || image === ']')) {
    return syntax(`this ${quote(image)} closes nothing`, spanOf(found));
  }
  const hint = hintFor({ text, found, previous, expected });
  return syntax(`expected ${wanted}, but found ${describe(found)}`, spanOf(found), hint);
}
