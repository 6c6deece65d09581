// The keys of Arcaflow's schema format. `NESTED` marks those that read-type.ts goes on to read itself.
import * as t from '../declare.ts';
import { UNKNOWN } from '../types.ts';
import { CHARACTERS } from '../units.ts';

const NESTED: t.Declared<unknown> = UNKNOWN;

export const ID_PATTERN = /^[$@\w-]{1,255}$/;

export function idFault(text: string): string | undefined {
  return ID_PATTERN.test(text) ? undefined : 'must be made of letters, digits and $@-_';
}

export const ID = t.string({ check: idFault });

const label = t.optional(t.string({ min: 1 }));
export const DISPLAY = t.settings('Display', { name: label, description: label, icon: label });

const UNIT = t.settings('Unit', {
  name_short_singular: t.string(),
  name_short_plural: t.string(),
  name_long_singular: t.string(),
  name_long_plural: t.string(),
});
export const UNITS = t.settings('Units', {
  base_unit: UNIT,
  multipliers: t.optional(t.map(t.integer({ min: 1n }), UNIT)),
});

const type_id = t.optional(t.string());
const display = t.optional(DISPLAY);
const units = t.optional(UNITS);
const size = t.optional(t.integer({ min: 0n }));
const length = t.optional(t.integer({ min: 0n, units: CHARACTERS }));
const names = t.optional(t.list(t.string()));
const flag = t.withDefault(t.bool(), false);

const bare = t.settings('Type', { type_id });
const oneOf = t.settings('OneOf', {
  type_id,
  types: t.optional(NESTED),
  discriminator_field_name: t.withDefault(t.string(), '_type'),
  discriminator_inlined: flag,
});

export const TYPES = {
  string: t.settings('String', { type_id, min: length, max: length, pattern: t.optional(t.pattern()) }),
  integer: t.settings('Integer', { type_id, min: t.optional(t.integer()), max: t.optional(t.integer()), units }),
  float: t.settings('Float', { type_id, min: t.optional(t.float()), max: t.optional(t.float()), units }),
  bool: bare,
  pattern: bare,
  any: bare,
  enum_string: t.settings('StringEnum', { type_id, values: t.map(t.string(), DISPLAY, { min: 1 }) }),
  enum_integer: t.settings('IntegerEnum', { type_id, values: t.map(t.integer(), DISPLAY, { min: 1 }), units }),
  list: t.settings('List', { type_id, items: NESTED, min: size, max: size }),
  map: t.settings('Map', { type_id, keys: NESTED, values: NESTED, min: size, max: size }),
  object: t.settings('Object', {
    type_id: t.optional(t.enumOf(['object'])),
    id: ID,
    properties: NESTED,
    id_unenforced: flag,
  }),
  one_of_string: oneOf,
  one_of_int: oneOf,
  ref: t.settings('Ref', { type_id, id: ID, namespace: t.optional(t.string()), display }),
  scope: t.settings('Scope', { type_id, root: ID, objects: NESTED }),
};

/** A scope that stands by itself, as a workflow's `input` does. */
export const OUTER_SCOPE = t.settings('Scope', { root: ID, objects: NESTED });

export const PROPERTY = t.settings('Property', {
  type: NESTED,
  required: t.withDefault(t.bool(), true),
  required_if: names,
  required_if_not: names,
  conflicts: names,
  default: t.optional(t.string()),
  examples: names,
  disabled: flag,
  disabled_reason: t.optional(t.string()),
  display,
  secret: t.optional(t.bool()),
});

export const OUTPUT = t.settings('Output', { schema: NESTED, error: flag, display });
export const SIGNAL = t.settings('Signal', { id: ID, data_schema: NESTED, display });
export const STEP = t.settings('Step', {
  id: ID,
  input: NESTED,
  outputs: NESTED,
  signal_handlers: t.optional(NESTED),
  display,
});
export const PLUGIN = t.settings('Plugin', { steps: NESTED });
