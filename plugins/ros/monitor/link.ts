// How the second event of `causes`, `forbids` or `requires` depends on the message that came earlier. A monitor must
// remember such messages, and this tells it which parts of them, and which ones it may forget.
import { fieldsOf, operandsOf, referencesIn, type Expression, type Reference, type Selector } from '../hpl/ast.ts';
import type { Requirement } from '../hpl/index.ts';
import type { Conditions, Evaluate, Role } from './conditions.ts';

/** 1 if a greater value can only make the condition true, -1 if a smaller one can, and 0 if neither is known. */
export type Slope = 1 | -1 | 0;

export interface FieldUse {
  readonly path: readonly string[];
  readonly slope: Slope;
}

export interface Link {
  /** Whether the second event names the first one. If not, each message can be tested alone. */
  readonly isNamed: boolean;
  /** What the condition reads of the earlier message. */
  readonly uses: readonly FieldUse[];
  /** A field of the earlier message that must equal a value of the later one, as in `id = @G.id`. */
  readonly key: { readonly path: readonly string[]; readonly wanted: Evaluate } | undefined;
}

/** The slope of an operator's result in its left and its right operand. */
const SLOPES: Readonly<Record<string, readonly [Slope, Slope]>> = {
  and: [1, 1],
  or: [1, 1],
  implies: [-1, 1],
  '>': [1, -1],
  '>=': [1, -1],
  '<': [-1, 1],
  '<=': [-1, 1],
  '+': [1, 1],
  '-': [1, -1],
};

function slopesIn(node: Expression, slope: Slope): [Reference, Slope][] {
  const inner = operandsOf(node).flatMap((operand, index) => {
    const isReversed = node.kind === 'not' || node.kind === 'negative';
    const own = node.kind === 'binary' ? (SLOPES[node.operator]?.[index] ?? 0) : isReversed ? -1 : 0;
    return slopesIn(operand, (slope * own) as Slope);
  });
  return node.kind === 'reference' ? [[node, slope], ...inner] : inner;
}

function conjunctsOf(node: Expression | undefined): Expression[] {
  if (node?.kind === 'binary' && node.operator === 'and') return [node.left, node.right].flatMap(conjunctsOf);
  return node ? [node] : [];
}

export function linkOf({ pattern, first, second = [] }: Requirement, conditions: Conditions): Link {
  const earlier: Role = pattern === 'requires' ? 'self' : 'first';
  const reads = (role: Role, node: Expression | undefined, owner: Selector): boolean =>
    referencesIn(node).some((reference) => conditions.sourceOf(reference, owner)?.role === role);
  if (!second.some((owner) => reads('first', owner.condition, owner))) {
    return { isNamed: false, uses: [], key: undefined };
  }

  const uses = second.flatMap((owner) =>
    (owner.condition ? slopesIn(owner.condition, 1) : [])
      .filter(([reference]) => conditions.sourceOf(reference, owner)?.role === earlier)
      .map(([reference, slope]) => ({ path: fieldsOf(reference), slope })),
  );

  const findKey = (owner: Selector): Link['key'] => {
    for (const part of conjunctsOf(owner.condition)) {
      if (part.kind !== 'binary' || part.operator !== '=') continue;
      const { left, right } = part;
      const [field, other]: [Expression, Expression] = reads(earlier, left, owner) ? [left, right] : [right, left];
      if (field.kind !== 'reference' || conditions.sourceOf(field, owner)?.role !== earlier) continue;
      const path = fieldsOf(field);
      if (path.length < field.path.length || reads(earlier, other, owner)) continue;
      return { path, wanted: conditions.compile(other, owner) };
    }
    return undefined;
  };
  const [only] = first.length === 1 && second.length === 1 ? second : [];
  return { isNamed: true, uses, key: only && findKey(only) };
}
