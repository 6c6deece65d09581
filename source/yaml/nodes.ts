import type { Range, SourceFile } from '../source-file.ts';

export interface Tag extends Range {
  /** As written, such as `!expr`. */
  readonly name: string;
}

/** A node covers its content, without its tag or anchor. An alias is the very node that it names. */
export abstract class BaseNode implements Range {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
  tag: Tag | undefined = undefined;
  /**
   * The key that messages call it by, if it was moved from where it was written; empty if it has no key of its own.
   * It is only declared, so that the nodes of large files do not grow by it.
   */
  declare readonly writtenAs?: string;

  constructor(file: SourceFile, start: number, end: number) {
    this.file = file;
    this.start = start;
    this.end = end;
  }
}

export type ScalarStyle = 'plain' | 'quoted' | 'block';

/** Every scalar is text until a schema reads it. A missing value is an empty plain scalar. */
export class ScalarNode extends BaseNode {
  readonly text: string;
  readonly style: ScalarStyle;

  constructor(file: SourceFile, start: number, end: number, text: string, style: ScalarStyle) {
    super(file, start, end);
    this.text = text;
    this.style = style;
  }

  /** Whether other YAML readers would take this for null. */
  get isNull(): boolean {
    return this.style === 'plain' && (this.text === '' || this.text === '~' || this.text === 'null');
  }
}

export class ListNode extends BaseNode {
  readonly items: readonly Node[];

  constructor(file: SourceFile, start: number, end: number, items: readonly Node[]) {
    super(file, start, end);
    this.items = items;
  }
}

export interface Entry {
  readonly key: ScalarNode;
  readonly value: Node;
}

export class MapNode extends BaseNode {
  /** In the order written, with repeated keys settled and `<<` merged. */
  readonly entries: ReadonlyMap<string, Entry>;

  constructor(file: SourceFile, start: number, end: number, entries: ReadonlyMap<string, Entry>) {
    super(file, start, end);
    this.entries = entries;
  }

  get(key: string): Node | undefined {
    return this.entries.get(key)?.value;
  }
}

export type Node = ScalarNode | ListNode | MapNode;

export function isNode(value: unknown): value is Node {
  return value instanceof BaseNode;
}
