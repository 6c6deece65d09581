// Random types, each with values that mostly fit. They keep clear of the Go engine's known defects, such as enum
// keys, `one_of_int`, negative integer bounds and YAML's spellings of numbers.

const STRINGS = [
  '',
  'a',
  'ab',
  'Hello',
  'é',
  '🐢',
  'a b',
  ' a',
  'a\nb',
  'a\n',
  '12',
  '1.0',
  'true',
  'no',
  '0x1F',
  '#',
  'a: b',
  '2026-01-02',
  '\u2028',
  '\t',
];
const INTEGERS = ['0', '1', '2', '7', '-1', '+3', '010', '-0', '100', '9223372036854775807', '-9223372036854775808'];
const FLOATS = [
  ...INTEGERS,
  '1.5',
  '.5',
  '6.',
  '-0.0',
  '1e3',
  '1E-7',
  '1e21',
  '0x1p-2',
  'inf',
  '-Infinity',
  'NaN',
  '1e-999',
];
const BOOLS = ['1', '0', 'y', 'N', 'yes', 'No', 'on', 'OFF', 'true', 'False', 'enable', 'Disabled'];
const AMOUNTS = ['0', '5', '1kB', '2MB', '1MB2kB', '1 MB 2 kB 3', '3B', '1kilobyte', '2 megabytes 1 byte', ' 7 kB '];
const SLIPS = [
  'x',
  '1.5',
  ' 1',
  '1 ',
  '1,5',
  '--1',
  '1e',
  '1e999',
  '9223372036854775808',
  't',
  '2kB1MB',
  '1kB1kB',
  '1kb',
  'kB',
  [],
  ['1'],
  {},
  { a: '1' },
];
const PATTERNS = [
  '^a',
  'b$',
  '^[a-z]+$',
  '(?i)^h',
  '^\\d+$',
  '^.$',
  '\\pL',
  '^[[:alpha:]]*$',
  '(?m)^b',
  '(?s)a.b',
  '\\bb',
  '\\s',
  'a\\z',
];
const BAD_PATTERNS = ['(', 'a{1001}', '(?=a)', '\\1', '[b-a]', 'a**'];
const NAMES = ['a', 'b', 'c', '__proto__'];

const unit = (short, long) => ({
  name_short_singular: short,
  name_short_plural: short,
  name_long_singular: long,
  name_long_plural: `${long}s`,
});
const BYTES = {
  base_unit: unit('B', 'byte'),
  multipliers: { 1024: unit('kB', 'kilobyte'), 1048576: unit('MB', 'megabyte') },
};

/** Gives `{type, value}`, both as data in which every scalar is text. */
export function randomTypedValue(random) {
  const maybe = (odds, fields) => (random.oneIn(odds) ? fields : {});
  const bounds = () => ({ ...maybe(5, { min: random.below(3) }), ...maybe(5, { max: 1 + random.below(8) }) });
  const scalar = (type, texts) => ({ type, make: () => random.pick(texts) });
  const valueOf = ({ make }) => (random.oneIn(25) ? random.pick(SLIPS) : make());
  const anything = () => random.pick([...STRINGS, ['1', 'a'], { k: 'true', 7: ['x'] }, [], {}]);

  const property = (name, names, depth) => {
    const inner = typed(depth);
    const other = () => [random.pick(names.filter((candidate) => candidate !== name))];
    const relation = random.pick(['required_if', 'required_if_not', 'conflicts']);
    const isText = !['list', 'map', 'object', 'one_of_string', 'any'].includes(inner.type.type_id);
    const declaration = {
      type: inner.type,
      ...maybe(2, { required: false, ...(names.length > 1 && maybe(3, { [relation]: other() })) }),
      ...(isText && maybe(5, { default: JSON.stringify(inner.make()) })),
      ...maybe(40, { disabled: true }),
    };
    return { name, declaration, inner };
  };
  const object = (depth) => {
    const names = NAMES.filter(() => random.oneIn(2));
    const fields = names.map((name) => property(name, names, depth));
    const isGiven = ({ declaration }) => !random.oneIn(declaration.required === false || declaration.default ? 2 : 25);
    const properties = Object.fromEntries(fields.map(({ name, declaration }) => [name, declaration]));
    return {
      type: { type_id: 'object', id: `Object${random.below(1e9)}`, properties },
      make: () => Object.fromEntries(fields.filter(isGiven).map(({ name, inner }) => [name, valueOf(inner)])),
    };
  };

  const SCALARS = [
    () => scalar({ type_id: 'string', ...bounds(), ...maybe(3, { pattern: random.pick(PATTERNS) }) }, STRINGS),
    () => scalar({ type_id: 'integer', ...bounds() }, INTEGERS),
    () => scalar({ type_id: 'enum_string', values: { a: {}, 12: {}, true: {} } }, ['a', '12', 'true', 'a', 'A']),
    () => scalar({ type_id: 'enum_integer', values: { 1: {}, 10: {}, '-1': {} } }, ['1', '+1', '010', '-1', '2']),
    () => scalar({ type_id: 'float', ...bounds() }, FLOATS),
    () => scalar({ type_id: 'bool' }, BOOLS),
    () => scalar({ type_id: random.pick(['integer', 'float']), units: BYTES }, AMOUNTS),
    () => scalar({ type_id: 'pattern' }, [...PATTERNS, ...PATTERNS, ...BAD_PATTERNS]),
    () => ({ type: { type_id: 'any' }, make: anything }),
  ];
  const CONTAINERS = [
    object,
    object,
    (depth) => {
      const items = typed(depth);
      return {
        type: { type_id: 'list', items: items.type, ...bounds() },
        make: () => random.some(3, () => valueOf(items)),
      };
    },
    (depth) => {
      const [keys, values] = [random.pick(SCALARS.slice(0, 2))(), typed(depth)];
      const make = () => Object.fromEntries(random.some(3, () => [keys.make(), valueOf(values)]));
      return { type: { type_id: 'map', keys: keys.type, values: values.type, ...bounds() }, make };
    },
    (depth) => {
      const members = { x: object(depth), 1: object(depth) };
      const types = { x: members.x.type, 1: members[1].type };
      const make = (kind = random.pick(['x', '1'])) => ({
        kind: random.oneIn(20) ? 'z' : kind,
        ...members[kind].make(),
      });
      return { type: { type_id: 'one_of_string', discriminator_field_name: 'kind', types }, make };
    },
  ];
  const typed = (depth) =>
    depth === 0 || random.oneIn(4) ? random.pick(SCALARS)() : random.pick(CONTAINERS)(depth - 1);

  const chosen = typed(random.below(4));
  return { type: chosen.type, value: valueOf(chosen) };
}
