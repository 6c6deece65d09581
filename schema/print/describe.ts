// Types and values in words, for messages.
import { quote } from '../../util/wording.ts';
import { formatFloat } from '../numbers.ts';
import { isObjectLike, resolve, type Type } from '../types.ts';
import { isMap, type Key, type Value } from '../value.ts';

const INFERRED_PREFIX = 'inferred_schema_';

export function inferredObjectId(): string {
  return INFERRED_PREFIX + Array.from({ length: 32 }, () => Math.floor(Math.random() * 36).toString(36)).join('');
}

function noun(declared: Type, plural: boolean): string {
  const type = resolve(declared);
  const counted = (word: string): string => (plural ? `${word}s` : `${/^[aeiou]/.test(word) ? 'an' : 'a'} ${word}`);
  switch (type.kind) {
    case 'string':
    case 'integer':
    case 'float':
    case 'bool':
    case 'pattern':
      return counted(type.kind);
    case 'any':
      return `${counted('value')} of any type`;
    case 'unknown':
      return counted('value');
    case 'enum_string':
      return counted('string enum');
    case 'enum_integer':
      return counted('integer enum');
    case 'list':
      return `${counted('list')} of ${noun(type.items, true)}`;
    case 'map':
      return `${counted('map')} from ${noun(type.keys, true)} to ${noun(type.values, true)}`;
    case 'object':
      return counted('object') + (type.idUnenforced ? '' : ` (${type.id})`);
    case 'one_of_string':
    case 'one_of_int':
      return plural ? 'one-ofs' : 'a one-of';
    case 'either':
      return type.options.map((option) => noun(option, plural)).join(' or ');
  }
}

/** Such as "a list of integers". */
export function describeType(type: Type): string {
  return noun(type, false);
}

/** The name that generated object IDs are made of, such as `list_string`. */
export function typeName(type: Type): string {
  if (type.kind === 'list') return `list_${typeName(type.items)}`;
  if (!isObjectLike(type)) return type.kind;
  return type.kind === 'scope' ? type.root.id : (type.kind === 'ref' ? (type.target ?? type) : type).id;
}

export function describeValue(value: Value): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number') return Math.abs(value) < 1e21 ? formatFloat(value) : String(value);
  if (Array.isArray(value)) return 'a list';
  return isMap(value) ? 'a map' : String(value);
}

/** One step of a path such as `input.hosts[2]["a b"]`. */
export function pathStep(step: Key | number): string {
  if (typeof step !== 'string') return `[${step}]`;
  return /^[\w$@-]{1,80}$/.test(step) ? `.${step}` : `[${quote(step)}]`;
}

const CONVERSIONS = new Map([
  ['integer float', 'intToFloat'],
  ['float integer', 'floatToInt'],
  ['integer string', 'intToString'],
  ['float string', 'floatToString'],
  ['bool string', 'boolToString'],
  ['string integer', 'stringToInt'],
  ['string float', 'stringToFloat'],
  ['string bool', 'stringToBool'],
  ['any float', 'toFloat'],
  ['any integer', 'toInt'],
  ['any string', 'toString'],
]);

export function conversionHint(from: Type, to: Type): string | undefined {
  if (from.kind === 'any' && to.kind === 'list') return 'write [*] after it, which takes it as a list';
  if (from.kind === 'any' && to.kind === 'bool') return 'convert it with stringToBool(toString(…))';
  const source = from.kind === 'enum_string' ? 'string' : from.kind === 'enum_integer' ? 'integer' : from.kind;
  const name = CONVERSIONS.get(`${source} ${to.kind}`);
  return name && `convert it with ${name}(…)`;
}
