import { ListNode, MapNode, ScalarNode, type Entry, type Node, type ScalarStyle } from './nodes.ts';
import type { DiagnosticCode, Note, Problem } from '../diagnostics/problems.ts';
import type { SourceFile } from '../source-file.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { Budget, type Extent } from './budget.ts';
import { Mistake, type Stretch } from './mistake.ts';
import { findCut, findOddSpace, isUnfinished, ODD_SPACE } from './pitfalls.ts';

export interface YamlOptions {
  /** A repeated key, an unknown tag and a second document are errors. Otherwise each gives a warning. */
  readonly strict?: boolean | undefined;
  /** The tags that mean something in this file. */
  readonly tags?: readonly string[] | undefined;
  /** The file may hold secrets, so its syntax errors show no values. */
  readonly confidential?: boolean | undefined;
}

export type Entries = Map<string, Entry>;

const MOST_OF_A_KIND = 20;
const STANDARD_TAG = /^!!(?:str|int|float|bool|null|map|seq|binary|timestamp|set|omap|pairs|merge)$/;
const NO_ENTRIES: Entries = new Map();

/** Makes nodes for both parsers, so that aliases, merges, tags, repeated keys and limits have one set of rules. */
export class NodeBuilder {
  readonly file: SourceFile;
  readonly problems: Problem[] = [];
  readonly #options: YamlOptions;
  readonly #budget = new Budget();
  readonly #hasOddSpaces: boolean;
  /** An anchor has no target while its own node is being read. */
  readonly #anchors = new Map<string, { target?: { node: Node; extent: Extent } }>();
  readonly #mergedKeys = new WeakMap<Entries, Set<string>>();
  readonly #counts = new Map<DiagnosticCode, number>();

  constructor(file: SourceFile, options: YamlOptions) {
    this.file = file;
    this.#options = options;
    this.#hasOddSpaces = ODD_SPACE.test(file.text);
  }

  scalar(start: number, end: number, text: string, style: ScalarStyle): ScalarNode {
    this.#budget.countScalar(start, text.length);
    if (this.#hasOddSpaces && style === 'plain' && ODD_SPACE.test(text)) this.#refuseOddSpaces(start, end);
    return new ScalarNode(this.file, start, end, text, style);
  }

  /** Begins a collection, which `list` or `map` ends. */
  open(at: number): void {
    this.#budget.enter(at);
  }

  list(start: number, end: number, items: Node[]): ListNode {
    this.#budget.leave();
    // A grown array keeps spare room, which for a short list is most of its size.
    return new ListNode(this.file, start, end, items.length < 16 ? items.slice() : items);
  }

  map(start: number, end: number, entries: Entries): MapNode {
    this.#budget.leave();
    return new MapNode(this.file, start, end, entries.size > 0 ? entries : NO_ENTRIES);
  }

  put(entries: Entries, key: Node, value: Node): void {
    if (!(key instanceof ScalarNode)) {
      const hint = this.file.text.startsWith('{{', key.start - 1)
        ? 'put text that starts with "{{" in quotes'
        : undefined;
      throw new Mistake(`a key must be text, not a ${key instanceof ListNode ? 'list' : 'map'}`, key, hint);
    }
    if (key.text === '<<' && key.style === 'plain') return this.#merge(entries, key, value);
    const earlier = entries.get(key.text);
    if (earlier && !this.#mergedKeys.get(entries)?.delete(key.text)) {
      const { strict } = this.#options;
      const message = `the key ${quote(key.text)} is repeated${strict ? '' : ', and only its last value counts'}`;
      const hint = strict ? 'rename or remove one of the two' : undefined;
      this.#report('duplicate-key', message, key, hint, [{ message: 'it is also here', range: earlier.key }]);
      if (strict) return;
    }
    entries.set(key.text, { key, value });
  }

  tag(node: Node, place: Stretch): void {
    const written = this.file.text.slice(place.start, place.end);
    const { tags, confidential } = this.#options;
    const name = tags?.find((known) => known === written);
    const subject = confidential ? 'this tag' : `the tag ${written.slice(0, 80)}`;
    if (name !== undefined) {
      node.tag = { file: this.file, start: place.start, end: place.end, name };
      this.#budget.countExpression(node instanceof ScalarNode ? node.text.length : 0);
      if (!(node instanceof ScalarNode) || node.style !== 'plain') return;
      const cut =
        this.file.text[node.end] !== '\n' && isUnfinished(node.text) && findCut(this.file.text, name, node.end);
      if (cut) throw cut;
    } else if (!tags) {
      const hint = STANDARD_TAG.test(written) ? undefined : 'if it is part of the value, put the value in quotes';
      this.#report('unknown-tag', `${subject} is ignored: tags have no meaning in this file`, place, hint);
    } else if (!STANDARD_TAG.test(written)) {
      const joined = tags.find((known) => written.startsWith(`${known}$`));
      const hint = joined ? `put a space after ${joined}` : suggest(written, tags);
      this.#report('unknown-tag', `${subject} is unknown`, place, hint);
    }
  }

  /** Call it before the anchored node is read, and its result after. */
  anchor(name: string): (node: Node) => void {
    const anchor: { target?: { node: Node; extent: Extent } } = {};
    this.#anchors.set(name, anchor);
    const measured = this.#budget.measure();
    return (node) => (anchor.target = { node, extent: measured() });
  }

  alias(place: Stretch): Node {
    const name = this.file.text.slice(place.start + 1, place.end);
    const anchor = this.#anchors.get(name);
    const { confidential } = this.#options;
    const subject = confidential ? 'this alias' : `the alias ${quote(`*${name}`)}`;
    if (!anchor) {
      const hint = confidential ? undefined : suggest(name, this.#anchors.keys());
      throw new Mistake(`${subject} has no anchor before it`, place, hint ?? 'put text that starts with "*" in quotes');
    }
    if (!anchor.target) throw new Mistake(`${subject} is inside the value that it names, which makes a cycle`, place);
    this.#budget.countAlias(place, anchor.target.extent);
    return anchor.target.node;
  }

  /** Reports anything but markers and comments that follows the first document, which ends at `end`. */
  endDocument(end: number): void {
    const content = /^(?!(?:---|\.\.\.)?[ \t]*(?:#|$)).+/gm;
    content.lastIndex = end;
    const match = content.exec(this.file.text);
    if (!match) return;
    const [message, hint] = this.#options.strict
      ? ['a second YAML document starts here', 'remove this line, or move what follows it to a file of its own']
      : ['only the first YAML document is read, so the rest of the file is ignored'];
    this.#report('extra-document', message, { start: end, end: end + '---'.length }, hint);
  }

  #merge(entries: Entries, key: ScalarNode, value: Node): void {
    const merged = this.#mergedKeys.get(entries) ?? new Set();
    this.#mergedKeys.set(entries, merged);
    for (const source of value instanceof ListNode ? value.items : [value]) {
      if (!(source instanceof MapNode) || source.tag) {
        const hint = 'for an ordinary key, write "<<" in quotes';
        throw new Mistake('"<<" merges a map or a list of maps, written out or named by an alias', key, hint);
      }
      for (const [name, entry] of source.entries) {
        if (entries.has(name)) continue;
        entries.set(name, entry);
        merged.add(name);
      }
    }
  }

  /** Looks at each line of a plain scalar that the scalar begins or carries on. */
  #refuseOddSpaces(start: number, end: number): void {
    const { text } = this.file;
    let from = start;
    while (text[from - 1] === ' ' || text[from - 1] === '\t' || text[from - 1] === '-') from--;
    for (let at = from; at < end; at++) {
      const mistake = (at === 0 || text[at - 1] === '\n') && findOddSpace(text, at);
      if (mistake) throw mistake;
    }
  }

  #report(code: DiagnosticCode, message: string, { start, end }: Stretch, hint?: string, notes?: Note[]): void {
    const count = (this.#counts.get(code) ?? 0) + 1;
    this.#counts.set(code, count);
    if (count > MOST_OF_A_KIND) return;
    const more = count === MOST_OF_A_KIND ? [{ message: 'more of this kind are not shown' }] : [];
    const range = { file: this.file, start, end };
    const severity = this.#options.strict ? 'error' : 'warning';
    this.problems.push({ severity, code, message, range, hint, notes: [...(notes ?? []), ...more] });
  }
}
