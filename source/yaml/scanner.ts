// The lines and scalars of the fast parser.
import type { ScalarNode } from './nodes.ts';
import { replaceEach, TextBuffer } from '../../util/text-buffer.ts';
import { readEscape } from './escapes.ts';
import type { NodeBuilder } from './node-builder.ts';

/** The fast parser has met a mistake, or a form that it leaves to the library. */
export class GaveUp extends Error {
  readonly at: number;

  constructor(at: number) {
    super(`the fast parser gave up at offset ${at}`);
    this.at = at;
  }
}

const TAB = 0x09;
const LINE_FEED = 0x0a;
const SPACE = 0x20;
const HASH = 0x23;
const COLON = 0x3a;

/** The indentation of the end of the document. */
export const END = -1;

const BLOCK_HEADER = /[|>]([+-]?)(?:[ \t]+(?:#[^\n]*)?)?\n/y;
const BREAKS = /[ \t\n]{2,}|\n/g;
const BREAKS_AND_ESCAPES = /\\(?:x..|u....|U.{8}|\n[ \t]*|[^])|[ \t\n]{2,}|\n/g;

function isFlowSign(code: number): boolean {
  return code === 0x2c || code === 0x5b || code === 0x5d || code === 0x7b || code === 0x7d;
}

/** Folds line breaks as YAML does: a single one becomes a space, and of several the first is dropped. */
function fold(blanks: string): string {
  const breaks = blanks.split('\n').length - 1;
  return breaks === 0 ? blanks : '\n'.repeat(breaks - 1) || ' ';
}

export class Scanner {
  protected readonly text: string;
  protected readonly builder: NodeBuilder;
  protected at = 0;
  /** The indentation of the line that `nextLine` has moved to. */
  protected indent = 0;
  protected lineStart = 0;
  /** Where the last node ends. An alias ends where it is written, not where its node does. */
  protected reached = 0;

  constructor(builder: NodeBuilder) {
    this.builder = builder;
    this.text = builder.file.text;
  }

  protected giveUp(at = this.at): never {
    throw new GaveUp(at);
  }

  protected isBlank(at: number): boolean {
    if (at >= this.text.length) return true;
    const code = this.text.charCodeAt(at);
    return code === SPACE || code === LINE_FEED || code === TAB;
  }

  protected isMarker(at: number): boolean {
    return (this.text.startsWith('---', at) || this.text.startsWith('...', at)) && this.isBlank(at + 3);
  }

  protected afterSpaces(at: number): number {
    while (this.text.charCodeAt(at) === SPACE) at++;
    return at;
  }

  protected afterSpacesAndTabs(at: number): number {
    for (let code = this.text.charCodeAt(at); code === SPACE || code === TAB;) code = this.text.charCodeAt(++at);
    return at;
  }

  protected endOfLine(at: number): number {
    const end = this.text.indexOf('\n', at);
    return end < 0 ? this.text.length : end;
  }

  /** Moves past blanks and a comment, and tells whether that was the rest of the line. */
  protected finishesLine(): boolean {
    this.at = this.afterSpacesAndTabs(this.at);
    if (this.text.charCodeAt(this.at) === HASH && (this.at === 0 || this.isBlank(this.at - 1))) {
      this.at = this.endOfLine(this.at);
    }
    return this.isBlank(this.at);
  }

  /** Moves to the first character of the next line with content. */
  protected nextLine(): void {
    if (!this.finishesLine()) this.giveUp();
    this.skipEmptyLines(this.at + 1);
  }

  protected skipEmptyLines(from: number): void {
    for (this.lineStart = from; this.lineStart < this.text.length; this.lineStart = this.at + 1) {
      const content = (this.at = this.afterSpaces(this.lineStart));
      if (this.finishesLine()) continue;
      if (this.at > content) this.giveUp(content);
      this.indent = content === this.lineStart && this.isMarker(content) ? END : content - this.lineStart;
      return;
    }
    this.at = this.text.length;
    this.indent = END;
  }

  protected startsPlain(at: number, inFlow: boolean): boolean {
    const first = this.text.charAt(at);
    if (!'-?:'.includes(first)) return !',[]{}#&*!|>\'"%@` \t\n'.includes(first);
    return !this.isBlank(at + 1) && !(inFlow && isFlowSign(this.text.charCodeAt(at + 1)));
  }

  /** Where the plain text from `start` ends on its line, not counting blanks at its end. */
  protected endOfPlain(start: number, inFlow: boolean): number {
    const { text } = this;
    let end = start;
    for (let at = start; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === SPACE || code === TAB) continue;
      if (code === LINE_FEED || (code === HASH && (at > end || at === start)) || (inFlow && isFlowSign(code))) break;
      if (code === COLON && (this.isBlank(at + 1) || (inFlow && isFlowSign(text.charCodeAt(at + 1))))) break;
      end = at + 1;
    }
    return end;
  }

  /** Plain text, with the lines after it that are indented further than `parent`. */
  protected plain(parent: number, inFlow: boolean): ScalarNode {
    const start = this.at;
    if (!this.startsPlain(start, inFlow)) this.giveUp();
    const firstEnd = this.endOfPlain(start, inFlow);
    let end = firstEnd;
    for (let at = this.afterSpacesAndTabs(end); this.text.charCodeAt(at) === LINE_FEED;) {
      const lineStart = at + 1;
      const indent = this.afterSpaces(lineStart) - lineStart;
      const content = (at = this.afterSpacesAndTabs(lineStart + indent));
      if (this.isBlank(content) && content === lineStart + indent) continue;
      if (this.isBlank(content)) this.giveUp(content);
      if (indent <= parent || this.isMarker(lineStart)) break;
      const lineEnd = this.endOfPlain(content, inFlow);
      if (lineEnd === content) break;
      at = this.afterSpacesAndTabs((end = lineEnd));
    }
    const written = this.text.slice(start, end);
    this.at = this.reached = end;
    return this.builder.scalar(start, end, end > firstEnd ? replaceEach(written, BREAKS, fold) : written, 'plain');
  }

  /** The offset after the quote that closes the one at `start`. */
  protected endOfQuoted(start: number): number {
    const { text } = this;
    const quote = text.charAt(start);
    for (let at = text.indexOf(quote, start + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
      if (quote === "'") {
        if (text[at + 1] !== "'") return at + 1;
        at++;
      } else {
        let backslashes = 0;
        while (text[at - backslashes - 1] === '\\') backslashes++;
        if (backslashes % 2 === 0) return at + 1;
      }
    }
    return this.giveUp(start);
  }

  protected quoted(): ScalarNode {
    const start = this.at;
    const end = this.endOfQuoted(start);
    let content = this.text.slice(start + 1, end - 1);
    const hasBreaks = content.includes('\n');
    if (hasBreaks && /\n(?:---|\.\.\.)\s|\\\n[ \t]*\n/.test(content)) this.giveUp();
    if (this.text[start] === "'") {
      if (hasBreaks) content = replaceEach(content, BREAKS, fold);
      if (content.includes("''")) content = replaceEach(content, /''/g, () => "'");
    } else if (hasBreaks || content.includes('\\')) {
      content = replaceEach(content, BREAKS_AND_ESCAPES, (match, at) =>
        match.startsWith('\\') ? (readEscape(match, 0)?.text ?? this.giveUp(start + 1 + at)) : fold(match),
      );
    }
    this.at = this.reached = end;
    return this.builder.scalar(start, end, content, 'quoted');
  }

  /** A `|` or `>` scalar. Like a block collection, it leaves the scanner on the next line with content. */
  protected blockScalar(parent: number): ScalarNode {
    const { text, at: start } = this;
    BLOCK_HEADER.lastIndex = start;
    const chomping = BLOCK_HEADER.exec(text)?.[1] ?? this.giveUp();
    let lineStart = BLOCK_HEADER.lastIndex;
    let breaks = 0;
    for (; text[lineStart] === '\n'; lineStart++) breaks++;
    const indent = this.afterSpaces(lineStart) - lineStart;
    if (indent <= Math.max(parent, 0) || this.isBlank(lineStart + indent)) this.giveUp();

    const content = new TextBuffer();
    let end = start;
    let mayFold = false;
    for (let lineEnd; lineStart < text.length; lineStart = lineEnd + 1) {
      const first = this.afterSpaces(lineStart);
      lineEnd = this.endOfLine(first);
      if (first === lineEnd && first - lineStart <= indent) {
        if (lineEnd === text.length && chomping === '+') this.giveUp(first);
        breaks++;
      } else if (first - lineStart >= indent) {
        const foldable = text[start] === '>' && !this.isBlank(lineStart + indent);
        const gap = mayFold && foldable ? '\n'.repeat(breaks - 1) || ' ' : '\n'.repeat(breaks);
        content.add(gap + text.slice(lineStart + indent, lineEnd));
        [end, mayFold, breaks] = [lineEnd, foldable, 1];
      } else if (text[first] === '\t') this.giveUp(first);
      else break;
    }
    while (this.isBlank(end - 1)) if (text[--end] === '\n') this.giveUp(end);
    content.add(chomping === '-' ? '' : '\n'.repeat(chomping === '+' ? breaks : 1));
    this.reached = end;
    const node = this.builder.scalar(start, end, content.toString(), 'block');
    this.skipEmptyLines(lineStart);
    return node;
  }
}
