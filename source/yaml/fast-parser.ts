// The YAML that people and programs commonly write, in a tenth of the library's time and memory. It explains nothing:
// at a mistake or a rarer form it gives up. A property test holds it equal to the library, positions included.
import type { Node, ScalarNode } from './nodes.ts';
import type { Stretch } from './mistake.ts';
import type { Entries, NodeBuilder } from './node-builder.ts';
import { END, Scanner } from './scanner.ts';

const DIRECTIVE = /%(?:YAML +1\.[12]|TAG +!(?:[\w-]*!)? +[\w!:,./-]+)(?=[ \t\n])/y;
const TAG = /!!?[\w-]+(?=[ \n]|$)/y;
const ANCHOR = /&[\w.-]+(?=[ \n]|$)/y;
const ALIAS = /\*[\w.-]+(?=[ \n,\]}]|$)/y;

class FastParser extends Scanner {
  document(): Node {
    if (this.text.includes('\r')) this.giveUp(this.text.indexOf('\r'));
    this.skipEmptyLines(0);
    const hasDirectives = this.#skipDirectives();
    const hasMarker = this.indent === END && this.text.startsWith('---', this.at);
    if (hasDirectives && !hasMarker) this.giveUp();
    const root = hasMarker ? this.#afterMarker() : this.#root();
    if (this.indent !== END) this.giveUp();
    this.builder.endDocument(this.at);
    return root;
  }

  /** Neither the version nor a tag's handle changes how we read a file. */
  #skipDirectives(): boolean {
    const start = this.at;
    for (; this.indent === 0 && this.text[this.at] === '%'; this.nextLine()) this.#match(DIRECTIVE);
    return this.at > start;
  }

  #afterMarker(): Node {
    this.at = this.afterSpaces(this.at + '---'.length);
    if (this.text[this.at] === '{' || this.text[this.at] === '[') return this.#lineNode(END);
    this.nextLine();
    return this.#root();
  }

  #root(): Node {
    return this.indent === END ? this.giveUp() : this.#blockNode(END, this.indent);
  }

  #match(pattern: RegExp): Stretch {
    const start = (pattern.lastIndex = this.at);
    if (!pattern.test(this.text)) this.giveUp();
    this.at = this.reached = pattern.lastIndex;
    return { start, end: this.at };
  }

  #hasProperties(): boolean {
    return this.text[this.at] === '!' || this.text[this.at] === '&';
  }

  /** Reads a tag and an anchor in either order, and then their node. */
  #withProperties(read: () => Node): Node {
    let tag: Stretch | undefined;
    let anchor: Stretch | undefined;
    for (; this.#hasProperties(); this.at = this.afterSpaces(this.at)) {
      if (this.text[this.at] === '!') tag = tag ? this.giveUp() : this.#match(TAG);
      else anchor = anchor ? this.giveUp() : this.#match(ANCHOR);
    }
    const anchored = anchor && this.builder.anchor(this.text.slice(anchor.start + 1, anchor.end));
    const start = this.at;
    const node = read();
    // An alias can have neither, and it alone gives a node that ends before it.
    if (node.end < this.reached) this.giveUp(start);
    if (tag) this.builder.tag(node, tag);
    anchored?.(node);
    return node;
  }

  #isDash(): boolean {
    return this.text[this.at] === '-' && this.isBlank(this.at + 1);
  }

  #isQuote(): boolean {
    return this.text[this.at] === '"' || this.text[this.at] === "'";
  }

  /** Where the key here ends, if there is one. */
  #endOfKey(): number | undefined {
    const isQuoted = this.#isQuote();
    if (!isQuoted && !this.startsPlain(this.at, false)) return undefined;
    const end = isQuoted ? this.endOfQuoted(this.at) : this.endOfPlain(this.at, false);
    const colon = this.afterSpaces(end);
    if (this.text[colon] !== ':' || !this.isBlank(colon + 1)) return undefined;
    return isQuoted && this.endOfLine(this.at) < end ? this.giveUp() : end;
  }

  /** A node at `column` that may be a block collection: it is first on its line, or follows a dash. */
  #blockNode(parent: number, column: number): Node {
    if (this.#isDash()) return this.#blockList(column);
    return this.#endOfKey() === undefined ? this.#lineNode(parent) : this.#blockMap(column);
  }

  #lineNode(parent: number): Node {
    if (this.text[this.at] === '|' || this.text[this.at] === '>') return this.blockScalar(parent);
    const node = this.#flowNode(parent, false);
    this.nextLine();
    return node;
  }

  /** What follows a dash or a key's colon. */
  #blockValue(parent: number, inList: boolean): Node {
    this.reached = this.at;
    this.at = this.afterSpaces(this.at);
    if (this.#hasProperties()) return this.#withProperties(() => this.#blockContent(parent, inList, false));
    return this.#blockContent(parent, inList, inList && this.text[this.at] !== '\t');
  }

  #blockContent(parent: number, inList: boolean, mayNest: boolean): Node {
    if (!this.finishesLine())
      return mayNest ? this.#blockNode(parent, this.at - this.lineStart) : this.#lineNode(parent);
    this.nextLine();
    if (this.indent > parent) return this.#blockNode(parent, this.indent);
    if (this.indent === parent && !inList && this.#isDash()) return this.#blockList(parent);
    return this.builder.scalar(this.reached, this.reached, '', 'plain');
  }

  #blockList(column: number): Node {
    const start = this.at;
    const items: Node[] = [];
    this.builder.open(start);
    do {
      this.at++;
      items.push(this.#blockValue(column, true));
    } while (this.indent === column && this.#isDash());
    if (this.indent > column) this.giveUp();
    return this.builder.list(start, this.reached, items);
  }

  #blockMap(column: number): Node {
    const start = this.at;
    const entries: Entries = new Map();
    this.builder.open(start);
    do {
      const key = this.#blockKey();
      this.builder.put(entries, key, this.#blockValue(column, false));
    } while (this.indent === column);
    if (this.indent > column) this.giveUp();
    return this.builder.map(start, this.reached, entries);
  }

  #blockKey(): ScalarNode {
    const end = this.#endOfKey() ?? this.giveUp();
    const key = this.#isQuote()
      ? this.quoted()
      : this.builder.scalar(this.at, end, this.text.slice(this.at, end), 'plain');
    this.at = this.afterSpaces(end) + 1;
    return key;
  }

  #flowNode(parent: number, inFlow: boolean): Node {
    switch (this.text[this.at]) {
      case '[':
        return this.#flowList();
      case '{':
        return this.#flowMap();
      case '"':
      case "'":
        return this.quoted();
      case '*':
        return this.builder.alias(this.#match(ALIAS));
      default:
        return this.plain(parent, inFlow);
    }
  }

  #flowValue(): Node {
    return this.#hasProperties() ? this.#withProperties(() => this.#flowNode(END, true)) : this.#flowNode(END, true);
  }

  /** Moves past blanks, line breaks and comments, and gives the character there. */
  #nextInFlow(): string | undefined {
    while (this.finishesLine()) if (this.at >= this.text.length || this.isMarker(++this.at)) this.giveUp();
    return this.text[this.at];
  }

  /** Moves to the next member of a flow collection, or past its `closer` if there is none. */
  #hasMember(closer: string, isFirst: boolean): boolean {
    let next = isFirst ? ',' : this.#nextInFlow();
    if (next === ',') {
      this.at++;
      next = this.#nextInFlow();
    } else if (next !== closer) this.giveUp();
    if (next === closer) this.reached = ++this.at;
    return next !== closer;
  }

  #flowList(): Node {
    const start = this.at;
    const items: Node[] = [];
    this.builder.open(start);
    while (this.#hasMember(']', items.length === 0)) items.push(this.#flowValue());
    return this.builder.list(start, this.at, items);
  }

  #flowMap(): Node {
    const start = this.at;
    const entries: Entries = new Map();
    this.builder.open(start);
    while (this.#hasMember('}', this.at === start)) {
      const key = this.#isQuote() ? this.quoted() : this.plain(END, true);
      this.at = this.afterSpacesAndTabs(this.at);
      if (this.text[this.at] !== ':') this.giveUp();
      const afterColon = ++this.at;
      const next = this.#nextInFlow();
      const isEmpty = next === ',' || next === '}';
      this.builder.put(
        entries,
        key,
        isEmpty ? this.builder.scalar(afterColon, afterColon, '', 'plain') : this.#flowValue(),
      );
    }
    return this.builder.map(start, this.at, entries);
  }
}

/** Throws `GaveUp` at a mistake or a rarer form. */
export function parseFast(builder: NodeBuilder): Node {
  return new FastParser(builder).document();
}
