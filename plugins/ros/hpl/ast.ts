// The tree of a requirement in HPL, the High-level Property Language. docs/guides/ros.md has its grammar.
import type { TextMistake } from '../../../sdk/t.ts';

/** Offsets into the requirement's text; `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export type Mistake = TextMistake;

export interface Name extends Span {
  readonly kind: 'name';
  readonly text: string;
}

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';
export type Arithmetic = '+' | '-' | '*' | '/' | '**';
export type Connective = 'implies' | 'iff' | 'or' | 'and';

/** `a.b[2]`, `@NAME.a` or `@k`. Without a `root`, the path starts at the message that is being tested. */
export interface Reference extends Span {
  readonly kind: 'reference';
  readonly root: Name | undefined;
  /** Fields and indexes. */
  readonly path: readonly (Name | Expression)[];
}

export interface Binary extends Span {
  readonly kind: 'binary';
  readonly operator: Connective | Comparison | Arithmetic | 'in';
  readonly left: Expression;
  readonly right: Expression;
}

export interface Call extends Span {
  readonly kind: 'call';
  readonly name: Name;
  readonly argument: Expression;
}

export interface Range extends Span {
  readonly kind: 'range';
  readonly from: Expression;
  readonly to: Expression;
  readonly excludesFrom: boolean;
  readonly excludesTo: boolean;
}

export interface Quantifier extends Span {
  readonly kind: 'forall' | 'exists';
  readonly variable: Name;
  readonly group: Expression;
  readonly body: Expression;
}

export type Expression =
  | (Span & { readonly kind: 'literal'; readonly value: number | bigint | string | boolean })
  | (Span & { readonly kind: 'not' | 'negative'; readonly operand: Expression })
  | (Span & { readonly kind: 'set'; readonly members: readonly Expression[] })
  | Reference
  | Binary
  | Call
  | Range
  | Quantifier;

/** The messages on one topic that meet a condition. */
export interface Selector extends Span {
  /** As `fullTopic` gives it. */
  readonly topic: string;
  /** As `shortType` gives it. */
  readonly type: string | undefined;
  readonly alias: Name | undefined;
  readonly condition: Expression | undefined;
}

/** A message is an event if any of its alternatives selects it. */
export type Event = readonly Selector[];

export interface Property {
  readonly notes: ReadonlyMap<string, string>;
  /** The whole text that the spans point into. */
  readonly source: string;
  /** Where the scope starts, after the notes. */
  readonly start: number;
  readonly after: Event | undefined;
  readonly until: Event | undefined;
  readonly pattern: 'no' | 'some' | 'causes' | 'forbids' | 'requires';
  /** The pattern's events in the order written. `no` and `some` have only the first. */
  readonly first: Event;
  readonly second: Event | undefined;
  /** In nanoseconds. */
  readonly within: bigint | undefined;
}

export function selectorsOf({ after, until, first, second }: Property): Selector[] {
  return [after, until, first, second].flatMap((event) => event ?? []);
}

export function operandsOf(node: Expression): readonly Expression[] {
  switch (node.kind) {
    case 'literal':
      return [];
    case 'not':
    case 'negative':
      return [node.operand];
    case 'set':
      return node.members;
    case 'reference':
      return node.path.filter((step) => step.kind !== 'name');
    case 'binary':
      return [node.left, node.right];
    case 'call':
      return [node.argument];
    case 'range':
      return [node.from, node.to];
    case 'forall':
    case 'exists':
      return [node.group, node.body];
  }
}

export function referencesIn(node: Expression | undefined): Reference[] {
  if (!node) return [];
  const inner = operandsOf(node).flatMap(referencesIn);
  return node.kind === 'reference' ? [node, ...inner] : inner;
}

/** The names that a reference goes through before its first index. */
export function fieldsOf({ path }: Reference): string[] {
  const index = path.findIndex(({ kind }) => kind !== 'name');
  return (index < 0 ? path : path.slice(0, index)).map((step) => (step as Name).text);
}

/** A piece of a requirement, on one line. */
export function written(source: string, { start, end }: Span): string {
  return source
    .slice(start, end)
    .replace(/\s*\n\s*/g, ' ')
    .trim();
}
