// All of YAML, by the `yaml` library.
import type * as Yaml from 'yaml';
import { LIMITS } from '../limits.ts';
import type { Node, ScalarStyle } from './nodes.ts';
import { tooDeep } from './budget.ts';
import { explainError, type Token } from './explain-error.ts';
import loadLibrary from './load-library.cjs';
import type { Stretch } from './mistake.ts';
import type { Entries, NodeBuilder } from './node-builder.ts';

/** The first document of a text, as the library sees it. */
export interface Composed {
  readonly document: Yaml.Document.Parsed;
  readonly tokens: readonly Token[];
  readonly end: number;
}

const OPTIONS = { schema: 'failsafe', resolveKnownTags: false, merge: false, uniqueKeys: false } as const;
const UNSEEN = new Set(['space', 'newline', 'comment', 'doc-mode', 'flow-error-end', 'directive-line']);

/** Go's YAML reader does not mind how the lines inside brackets or quotes are indented, and real files rely on it. */
function lenientLexer(): Yaml.Lexer {
  const lexer = new (loadLibrary().Lexer)();
  type LexerState = () => Generator<string, unknown>;
  const inner = lexer as unknown as {
    indentNext: number;
    parseFlowCollection: LexerState;
    parseQuotedScalar: LexerState;
  };
  for (const name of ['parseFlowCollection', 'parseQuotedScalar'] as const) {
    const strict = inner[name].bind(lexer);
    inner[name] = function* () {
      const { indentNext } = inner;
      inner.indentNext = 0;
      const next: unknown = yield* strict();
      inner.indentNext = indentNext;
      return next;
    };
  }
  return lexer;
}

/** Whether an error is only about a rule that Go's reader, or JSON, does not have. */
function isTolerated({ code, message }: Yaml.YAMLError): boolean {
  if (code === 'BAD_DQ_ESCAPE') return message.endsWith("\\'");
  return code === 'KEY_OVER_1024_CHARS' || code === 'TAG_RESOLVE_FAILED' || message.startsWith('Comments must be sep');
}

function firstDocument(parsed: Yaml.CST.Token[], end: number): Yaml.Document.Parsed {
  // A file may hold a mistake in every token, and a stack trace for each would fill the heap.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const [document] = new (loadLibrary().Composer)(OPTIONS).compose(parsed, true, end);
    if (!document) throw new Error('the YAML library gave no document');
    return document;
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Gives `undefined` for a text past the full parser's limits, and throws the first syntax error as a `Mistake`. */
export function compose(text: string): Composed | undefined {
  if (text.length > LIMITS.fullParserBytes) return undefined;
  const { CST, Parser } = loadLibrary();
  const parser = new Parser();
  const parsed: Yaml.CST.Token[] = [];
  const tokens: Token[] = [];
  let count = 0;
  let inScalar = false;
  for (const lexeme of lenientLexer().lex(text)) {
    const type: string | null = inScalar ? 'scalar' : CST.tokenType(lexeme);
    const start = parser.offset;
    if ((type === 'doc-start' || type === 'doc-end') && tokens.length > 0) break;
    if (++count > LIMITS.fullParserTokens) return undefined;
    inScalar = !inScalar && lexeme === CST.SCALAR;
    if (!inScalar && !UNSEEN.has(type ?? '')) tokens.push({ type, start, end: start + lexeme.length });
    for (const token of parser.next(lexeme)) parsed.push(token);
    // The library recurses, so it must not get far past the limit. The builder holds the exact one.
    if (parser.stack.length > LIMITS.nesting + 2) throw tooDeep(parser.stack[LIMITS.nesting + 1]?.offset ?? start);
  }
  const end = parser.offset;
  const document = firstDocument([...parsed, ...parser.end()], end);
  const errors = document.errors.filter((error) => !isTolerated(error));
  if (errors.length > 0) {
    throw explainError(
      text,
      tokens,
      errors.reduce((first, error) => (error.pos[0] < first.pos[0] ? error : first)),
    );
  }
  return { document, tokens, end };
}

/** Turns the library's document into our nodes. */
export function convert({ document, tokens, end: documentEnd }: Composed, builder: NodeBuilder): Node {
  const { isAlias, isMap, isScalar } = loadLibrary();
  const { text } = builder.file;
  // The library keeps no place for a tag, but a walk meets the tags in the order written.
  const tags = tokens.filter(({ type }) => type === 'tag').reverse();
  /** Where the last node ends. An alias ends where it is written, not where its node does. */
  let reached = 0;

  const trimmed = (end: number, least = 0): number => {
    while (end > least && ' \t\n'.includes(text.charAt(end - 1))) end--;
    return end;
  };
  const scalar = ({ range, type, source }: Yaml.Scalar.Parsed): Node => {
    let style: ScalarStyle = type?.startsWith('QUOTE') ? 'quoted' : 'plain';
    if (type?.startsWith('BLOCK')) style = 'block';
    reached = trimmed(range[1]);
    const escapesQuote = type === 'QUOTE_DOUBLE' && source.includes("\\'");
    const value = escapesQuote ? withoutQuoteEscapes(text, { start: range[0], end: range[1] }) : source;
    return builder.scalar(Math.min(range[0], reached), reached, value, style);
  };
  const content = (node: Yaml.ParsedNode): Node => {
    if (isScalar(node)) return scalar(node);
    const [start, end] = node.range;
    if (isAlias(node)) return builder.alias({ start, end: (reached = end) });
    builder.open(start);
    if (!isMap(node)) {
      const items = node.items.map(walk);
      return builder.list(start, node.flow ? (reached = end) : reached, items);
    }
    const entries: Entries = new Map();
    for (const { key, value } of node.items) builder.put(entries, walk(key), walk(value));
    if (text[start] === '{' && node.flow) reached = end;
    // A map whose only key is empty may end before its colon, where the library starts it.
    return builder.map(Math.min(start, reached), reached, entries);
  };
  const walk = (node: Yaml.ParsedNode | null): Node => {
    if (!node) return builder.scalar(reached, reached, '', 'plain');
    const tag = node.tag === undefined ? undefined : tags.pop();
    const anchored = node.anchor === undefined ? undefined : builder.anchor(node.anchor);
    const result = content(node);
    if (tag) builder.tag(result, tag);
    anchored?.(result);
    return result;
  };

  const root = walk(document.contents);
  builder.endDocument(documentEnd);
  return root;
}

/** Reads double-quoted text in which `\'` stands for a single quote, as it does for Go. */
function withoutQuoteEscapes(text: string, { start, end }: Stretch): string {
  const source = text.slice(start, end).replace(/\\[^]/g, (escape) => (escape === "\\'" ? "'" : escape));
  return loadLibrary().CST.resolveAsScalar({ type: 'double-quoted-scalar', offset: start, indent: 0, source }).value;
}
