// `if(condition, a, b)`, which unlike other functions evaluates only one of its last two arguments.
import { mismatch } from '../../schema/compatibility.ts';
import * as t from '../../schema/declare.ts';
import { describeType } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import type { Expression } from '../contract.ts';
import { ANY, generic } from '../functions/generic.ts';
import type { Call } from '../syntax/ast.ts';
import { compileGenericArgument, type CompiledArgument } from './arguments.ts';
import { hintToConvert } from './compile-operators.ts';
import type { Context } from './context.ts';
import { converting, scalarKind, SCALARS } from './scalars.ts';

/** Stands for `if` among the functions, so that an embedder can replace it or take it away like any other. */
export const CONDITIONAL = generic([t.bool(), ANY, ANY], ANY, (holds: boolean, a: Value, b: Value) => (holds ? a : b));

/** The type that values of both types have, if there is one. An `any` is held to the other type. */
function commonType(first: Type, second: Type): Type | undefined {
  const [a, b] = [resolve(first), resolve(second)];
  if (a.kind === 'unknown' || b.kind === 'unknown') return UNKNOWN;
  if (a === b) return first;
  if (a.kind === 'any' || b.kind === 'any') {
    const typed = a.kind === 'any' ? second : first;
    const kind = scalarKind(typed);
    return kind ? SCALARS[kind] : typed;
  }
  if ((a.kind === 'enum_string' || a.kind === 'enum_integer') && a.kind === b.kind) {
    return { kind: a.kind, values: new Map([...a.values, ...b.values]) };
  }
  const kind = scalarKind(a);
  if (kind) return kind === scalarKind(b) ? SCALARS[kind] : undefined;
  if (a.kind === 'list' && b.kind === 'list') {
    const items = commonType(a.items, b.items);
    return items && t.list(items);
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const [keys, values] = [commonType(a.keys, b.keys), commonType(a.values, b.values)];
    return keys && values && { kind: 'map', keys, values };
  }
  return mismatch(b, a) === undefined ? first : mismatch(a, b) === undefined ? second : undefined;
}

export function compileConditional(node: Call, args: readonly CompiledArgument[], context: Context): Expression {
  const [condition, a, b] = args as [CompiledArgument, CompiledArgument, CompiledArgument];
  const holds = compileChecked(condition, SCALARS.bool, context);
  const type = commonType(a.type, b.type);
  if (!type) {
    const [first, second] = [describeType(a.type), describeType(b.type)];
    const difference = first === second ? mismatch(b.type, a.type) : `they are ${first} and ${second}`;
    const [from, to] = a.type.kind === 'integer' ? [a, b] : [b, a];
    const hint = hintToConvert(from.type, to.type, from.node);
    return context.refuse('type-mismatch', `the choices of if must be of one type, but ${difference}`, node, hint);
  }
  const [whenTrue, whenFalse] = [compileChoice(a, type, context), compileChoice(b, type, context)];
  return { type, evaluate: (root) => (holds(root) ? whenTrue(root) : whenFalse(root)) };
}

function compileChecked(argument: CompiledArgument, type: Type, context: Context): Expression['evaluate'] {
  const read = compileGenericArgument(argument, type, context);
  return (root) => read(argument.evaluate(root));
}

function compileChoice(choice: CompiledArgument, type: Type, context: Context): Expression['evaluate'] {
  if (choice.type.kind !== 'any') return converting(choice, context.text, choice.node);
  if (type.kind !== 'float') return compileChecked(choice, type, context);
  // JSON writes a whole float as an integer.
  const read = compileChecked(choice, t.either(SCALARS.integer, SCALARS.float), context);
  return (root) => Number(read(root));
}
