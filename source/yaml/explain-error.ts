// Puts the library's syntax errors in plain words, at their cause. No message quotes the file, which may hold secrets.
import type { YAMLError } from 'yaml';
import { Mistake, type Stretch } from './mistake.ts';
import { findCut, findOddSpace, lineAround, quoteExpression } from './pitfalls.ts';

/** A piece of the file other than blanks and comments. Plain text has the type `scalar`. */
export interface Token extends Stretch {
  readonly type: string | null;
}

interface Scene {
  readonly text: string;
  readonly tokens: readonly Token[];
  readonly error: YAMLError;
  /** The token that the library complains of, and its index. */
  readonly token: Token;
  readonly index: number;
  readonly line: Stretch;
}

const QUOTE_IT = 'put the whole value in quotes';
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '{': '}' };

function isQuoted(token: Token | undefined): boolean {
  return token?.type === 'double-quoted-scalar' || token?.type === 'single-quoted-scalar';
}

function spansLines(text: string, { start, end }: Stretch): boolean {
  return text.slice(start, end).includes('\n');
}

/** The brackets that are open after `tokens`, outermost first. */
function openBrackets(text: string, tokens: readonly Token[]): Token[] {
  const open: Token[] = [];
  for (const token of tokens) {
    if (token.type === 'flow-seq-start' || token.type === 'flow-map-start') open.push(token);
    else if (token.type?.endsWith('-end') && CLOSERS[text.charAt(open.at(-1)?.start ?? -1)] === text[token.start])
      open.pop();
  }
  return open;
}

function badWhitespace({ text, tokens, token, index, line, error }: Scene): Mistake | undefined {
  if (openBrackets(text, tokens.slice(0, index)).length > 0) return undefined;
  // Plain text runs on over lines, so the cause may be on a later line of it.
  const last = token.type === 'scalar' ? token.end : token.start;
  for (let start = line.start; start <= last; start = lineAround(text, start).end + 1) {
    const tab = /^ *\t(?![ \t]*(?:#|\n|$))/.exec(text.slice(start, start + 1000));
    const mistake = tab ? tabAsIndentation(start + tab[0].length - 1) : findOddSpace(text, start);
    if (mistake) return mistake;
  }
  return error.code === 'TAB_AS_INDENT' ? tabAsIndentation(error.pos[0]) : undefined;
}

function tabAsIndentation(at: number): Mistake {
  return new Mistake('a tab is used as indentation, which YAML does not allow', at, 'indent with spaces');
}

function markdownFence({ text, line }: Scene): Mistake | undefined {
  if (!text.startsWith('```', line.start)) return undefined;
  return new Mistake('this line is a Markdown code fence, not YAML', line, 'remove it, and the other one');
}

/** A quote that is not closed runs on to the next one, so the error comes lines later. */
function unclosedQuote({ text, tokens, token, index, error }: Scene): Mistake | undefined {
  const previous = tokens[index - 1];
  const isLast = error.message.startsWith('Missing closing') || error.code === 'MULTILINE_IMPLICIT_KEY';
  const ranOn =
    previous &&
    isQuoted(previous) &&
    spansLines(text, previous) &&
    !spansLines(text, { start: previous.end, end: token.start });
  const culprit = ranOn ? previous : isQuoted(token) && isLast ? token : undefined;
  return (
    culprit && new Mistake('this quote is never closed', culprit.start, `end the text with ${text[culprit.start]}`)
  );
}

function unquotedExpression({ text, tokens, index, line }: Scene): Mistake | undefined {
  const nameOf = (token: Token): string => text.slice(token.start, token.end);
  const isExpressionTag = (token: Token): boolean =>
    token.type === 'tag' && /^!(?:expr|ordisabled|\w+-optional)$/.test(nameOf(token));
  const at = tokens.findLastIndex(
    (token, position) => position <= index && token.start >= line.start && isExpressionTag(token),
  );
  const [tag, value, next] = at < 0 ? [] : tokens.slice(at, at + 3);
  if (!tag || !value || !next || next.start > line.end || index > at + 2) return undefined;
  if (isQuoted(value)) {
    const message = 'YAML takes the quote that starts this expression for its own, and ends the value at the next one';
    return new Mistake(message, value, quoteExpression(nameOf(tag)));
  }
  return value.type === 'scalar' && next.type !== 'comma' ? findCut(text, nameOf(tag), value.end) : undefined;
}

function badBrackets({ text, tokens, token, index, error }: Scene): Mistake | undefined {
  const around = openBrackets(text, tokens.slice(0, index));
  const unclosed = openBrackets(text, tokens).findLast(({ start }) => start <= token.start);
  if (unclosed) {
    const opener = text.charAt(unclosed.start);
    return new Mistake(`this "${opener}" is never closed`, unclosed, `add the missing "${CLOSERS[opener]}"`);
  }
  if (around.length === 0) return undefined;
  if (token.type === 'comma') return new Mistake('there is no value before this comma', token, 'remove the comma');
  if (error.code === 'BAD_SCALAR_START' || error.code === 'BAD_DQ_ESCAPE') return undefined;
  if (token.type === 'seq-item-ind')
    return new Mistake('a "-" cannot start an item inside [ ] or { }', token, 'separate the items with commas');
  if (text.startsWith('${{', token.start - 1))
    return new Mistake('${{ … }} is not how an expression is written here', token, 'write !expr $.input.NAME');
  return new Mistake(
    'a comma is missing here, or a value needs quotes',
    token,
    'inside [ ] and { }, put text that holds any of ,:[]{} in quotes',
  );
}

function badKey({ text, tokens, token, index, line, error }: Scene): Mistake | undefined {
  const colon = tokens.slice(index, index + 4).find(({ type }) => type === 'map-value-ind');
  if (error.code === 'BLOCK_AS_IMPLICIT_KEY' && colon) {
    if (colon.start <= line.end)
      return new Mistake('YAML takes ": " in an unquoted value for the end of a key', colon, QUOTE_IT);
    const { start } = lineAround(text, colon.start);
    const key = { start: start + text.slice(start, colon.end).search(/\S/), end: colon.start };
    return new Mistake(
      'this key is indented under a key that already has a value',
      key,
      'line it up with the keys beside it, or quote the text if it is one value',
    );
  }
  if (error.code !== 'MULTILINE_IMPLICIT_KEY' && !error.message.startsWith('Implicit map keys')) return undefined;
  if (token.type === 'seq-item-ind') return undefined;
  const place = { start: token.start, end: Math.min(token.end, line.end) };
  const written = text.slice(place.start, place.end);
  const joined = /^(?:[\w./-]+:|-)(?=\S)/.exec(written)?.[0];
  if (joined) return new Mistake(`a space is missing after "${joined.at(-1)}"`, place.start + joined.length - 1);
  const hint = /^\w+ *=/.test(written) ? 'write "key: value", not "key = value"' : 'write "key: value"';
  return new Mistake('this line has no ":" after its key', place, hint);
}

function badText({ text, tokens, token, index, line, error }: Scene): Mistake | undefined {
  const [at] = error.pos;
  if (error.code === 'BAD_DQ_ESCAPE') {
    const hint = 'write \\\\ for a backslash, or use single quotes, in which it is an ordinary character';
    return new Mistake('this backslash starts no escape that YAML knows', { start: at, end: at + 2 }, hint);
  }
  const previous = tokens[index - 1];
  const header = [token, previous].find((candidate) => candidate?.type === 'block-scalar-header');
  if (header && header.start >= line.start) {
    return new Mistake(
      `the text after "${text[header.start]}" must start on the next line`,
      header.start,
      `move it there, or ${QUOTE_IT}`,
    );
  }
  if (error.code === 'BAD_SCALAR_START' || error.code === 'BAD_ALIAS') {
    return new Mistake('an unquoted value cannot start with this character', token.start, QUOTE_IT);
  }
  if (!previous || previous.end <= line.start) return undefined;
  if (isQuoted(previous)) {
    const hint =
      text[previous.start] === '"'
        ? 'write \\" for a quote inside double quotes'
        : "write '' for a quote inside single quotes";
    return new Mistake(
      'there is more text after the closing quote',
      token,
      token.type === 'comma' ? 'remove the comma' : hint,
    );
  }
  if (previous.type?.startsWith('flow-'))
    return new Mistake('there is more text after the closing bracket', token, `remove it, or ${QUOTE_IT}`);
  if (token.type === 'seq-item-ind')
    return new Mistake('a list cannot start on the line of its key', token, `move it to the next line, or ${QUOTE_IT}`);
  return undefined;
}

function badLayout({ text, token, line, error }: Scene): Mistake {
  const place = { start: token.start, end: Math.min(token.end, line.end) };
  if (error.code === 'MULTIPLE_TAGS' || error.code === 'MULTIPLE_ANCHORS') {
    return new Mistake(`a value can have only one ${error.code === 'MULTIPLE_TAGS' ? 'tag' : 'anchor'}`, place);
  }
  if (error.code === 'ALIAS_PROPS') return new Mistake('an alias cannot have a tag or an anchor', place);
  if (token.type?.startsWith('flow-') && token.type.endsWith('-end'))
    return new Mistake('this bracket closes nothing', place);
  if (text.slice(line.start, token.start).trim() !== '')
    return new Mistake('YAML does not expect this here', place, `if it is text, ${QUOTE_IT}`);
  const what = token.type === 'seq-item-ind' ? 'list item' : 'line';
  const hint = 'the keys of one map, like the items of one list, must start in the same column';
  return new Mistake(`the indentation of this ${what} does not fit the lines above it`, place, hint);
}

export function explainError(text: string, tokens: readonly Token[], error: YAMLError): Mistake {
  const [at] = error.pos;
  const found = tokens.findIndex(({ end }) => end > at);
  const index = found < 0 ? tokens.length - 1 : found;
  const token = tokens[index];
  if (!token || error.code === 'BAD_DIRECTIVE' || error.message.includes('directives-end')) {
    return new Mistake(
      'a line that starts with "%" is a YAML directive, which must be valid and be followed by "---"',
      Math.max(0, text.search(/^%/m)),
    );
  }
  const scene = { text, tokens, error, token, index, line: lineAround(text, token.start) };
  for (const cause of [markdownFence, unclosedQuote, badWhitespace, unquotedExpression, badBrackets, badKey, badText]) {
    const mistake = cause(scene);
    if (mistake) return mistake;
  }
  return badLayout(scene);
}
