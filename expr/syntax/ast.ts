import type { Span } from '../contract.ts';

export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '^';
export type Comparison = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type BinaryOperator = Arithmetic | Comparison | '&&' | '||';

/** Kept as it is written: a malformed number is then one mistake among others, and not the end of parsing. */
export interface NumberNode extends Span {
  readonly kind: 'number';
  readonly text: string;
}

export interface ConstantNode extends Span {
  readonly kind: 'constant';
  readonly value: string | boolean;
}

export interface GroupNode extends Span {
  readonly kind: 'group';
  readonly inner: Node;
}

export interface UnaryNode extends Span {
  readonly kind: 'unary';
  readonly operator: '-' | '!';
  readonly operand: Node;
}

/** The span is the operator's. */
export interface Link extends Span {
  readonly operator: BinaryOperator;
  readonly operand: Node;
}

/** Operators of one precedence. A list rather than a tree, so that no length of chain needs a deep stack. */
export interface ChainNode extends Span {
  readonly kind: 'chain';
  readonly first: Node;
  readonly links: readonly Link[];
}

export interface Name extends Span {
  readonly kind: 'name';
  readonly name: string;
}

/** The span takes in the brackets. */
export interface Subscript extends Span {
  readonly kind: 'subscript';
  readonly key: Node;
}

/** `[*]` */
export interface Wildcard extends Span {
  readonly kind: 'wildcard';
}

export type Accessor = Name | Subscript | Wildcard;

export interface Call extends Span {
  readonly kind: 'call';
  readonly callee: Name;
  readonly args: readonly Node[];
}

export interface PathNode extends Span {
  readonly kind: 'path';
  /** `bare` is the `$` that is left out before a name, which is then the first accessor. */
  readonly head: Call | 'root' | 'bare';
  readonly accessors: readonly Accessor[];
}

export type Node = NumberNode | ConstantNode | GroupNode | UnaryNode | ChainNode | PathNode;
