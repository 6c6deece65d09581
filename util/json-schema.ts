// For the `NAME.schema.ts` modules, each of which declares a format of stored JSON with TypeBox.
//
// The build runs such a module and replaces it with the code that Ajv generates for it (scripts/schemas.js), so neither
// Ajv's compiler nor TypeBox is in the package. The module may export types, validators and constants. Its default
// export is the JSON Schema that ships as `arcaflow-ts/schemas/NAME.json`.
import { Type, type Static, type TSchema, type TUnsafe } from '@sinclair/typebox';
import { Ajv2020 } from 'ajv/dist/2020.js';
import type { Validator } from './json.ts';

export const DIALECT = 'https://json-schema.org/draft/2020-12/schema';

export function listOf<Item extends TSchema>(item: Item): TUnsafe<readonly Static<Item>[]> {
  return Type.Unsafe(Type.Array(item));
}

/** An object with any keys. */
export function tableOf<Member extends TSchema>(member: Member): TUnsafe<Readonly<Record<string, Static<Member>>>> {
  return Type.Unsafe({ type: 'object', additionalProperties: member });
}

export function oneOf<const Choice extends string>(...choices: Choice[]): TUnsafe<Choice> {
  return Type.Unsafe({ enum: choices });
}

export const ajv = new Ajv2020({ allowUnionTypes: true, validateSchema: false, code: { source: true, esm: true } });

export function validatorOf<Schema extends TSchema>(schema: Schema): Validator<Static<Schema>> {
  return ajv.compile<Static<Schema>>(schema);
}

/** The low end and the high one. */
export function intervalOf<T extends TSchema>(items: T): TUnsafe<readonly [Static<T>, Static<T>]> {
  return Type.Unsafe({ type: 'array', items, minItems: 2, maxItems: 2 });
}

export const numberOrNull = Type.Unsafe<number | null>({ type: ['number', 'null'] });

export const intervalOrNull = Type.Unsafe<readonly [number, number] | null>({
  type: ['array', 'null'],
  items: Type.Number(),
  minItems: 2,
  maxItems: 2,
});
