// Gives a provider the values of a step's fields with the TypeScript types that their declarations imply.
import type { Field } from '../../engine/provider.ts';
import type * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { UNKNOWN } from '../../schema/types.ts';
import type { ValueMap } from '../../schema/value.ts';

/** Declarations of fields by their keys, as a stage takes them. */
export type FieldShape = Readonly<Record<string, t.DeclaredProperty<unknown, boolean> & Field>>;

/** The type of a field that takes an object whose schema is known only once the step is loaded. It stays a map. */
export const LOADED_OBJECT: t.Declared<ValueMap> = UNKNOWN;

/** Picks the fields that `shape` declares out of `values`, which the engine has read by those declarations. */
export function typedFields<Shape extends FieldShape>(shape: Shape, values: ValueMap): t.InferShape<Shape> {
  const entries = Object.entries(shape).flatMap(([name, { type }]) => {
    const value = values.get(name);
    if (value === undefined) return [];
    return [[name, type === LOADED_OBJECT ? value : toNative(type, value)]];
  });
  return Object.fromEntries(entries) as t.InferShape<Shape>;
}

/** Marks a field that cannot affect the step's result, so that changing it does not make a resumed run repeat it. */
export function incidental<Declared extends Field>(field: Declared): Declared {
  return { ...field, affectsResult: false };
}

/** Marks a field as the step's time limit: a resumed run repeats the step only if it took longer than the new limit. */
export function timeLimit<Declared extends Field>(field: Declared): Declared {
  return { ...incidental(field), role: 'time-limit' };
}
