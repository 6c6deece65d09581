// The values of a converted workflow: those that are known now, and expressions for those that only a run knows.
import { formatFloat } from '../../schema/numbers.ts';
import type { ScalarNode } from '../../source/yaml/nodes.ts';

export type Scalar = string | bigint | number | boolean;
export type ScalarType = 'string' | 'integer' | 'float' | 'bool';

export class Expression {
  readonly text: string;
  readonly type: ScalarType;
  /** The names of the inputs that it reads. Only inputs that a step reads are declared. */
  readonly inputs: readonly string[];

  constructor(text: string, type: ScalarType = 'string', inputs: readonly string[] = []) {
    this.text = text;
    this.type = type;
    this.inputs = inputs;
  }

  /** The result of a function, with this as its first argument. */
  through(name: string, type: ScalarType, ...others: string[]): Expression {
    return new Expression(`${name}(${[this.text, ...others].join(', ')})`, type, this.inputs);
  }
}

export type Setting = Scalar | Expression;

/** A part of the workflow. A key whose value is `undefined` is left out. */
export type Tree = Setting | undefined | readonly Tree[] | ReadonlyMap<string, Tree> | { readonly [key: string]: Tree };

const TYPES: Readonly<Record<string, ScalarType>> = { bigint: 'integer', number: 'float', boolean: 'bool' };

export function typeOf(value: Setting): ScalarType {
  return value instanceof Expression ? value.type : (TYPES[typeof value] ?? 'string');
}

/** A scalar as Rigel reads it, by the rules of YAML 1.1: `no` is a bool, `010` is 8, and `1e3` is text. */
export function readScalar({ text, style }: ScalarNode): Scalar {
  if (style !== 'plain') return text;
  if (/^([Yy]es|YES|[Tt]rue|TRUE|[Oo]n|ON)$/.test(text)) return true;
  if (/^([Nn]o|NO|[Ff]alse|FALSE|[Oo]ff|OFF)$/.test(text)) return false;
  const digits = text.replace(/(?<=\w)_/g, '');
  const [, sign, whole] = /^([-+]?)(0|[1-9]\d{0,17}|0[0-7]{1,20}|0x[\da-fA-F]{1,15})$/.exec(digits) ?? [];
  if (whole) return BigInt(whole.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n);
  const isFloat = /^([-+]?\d+\.\d*|\.\d+)([eE][-+]\d+)?$/.test(digits) && Number.isFinite(Number(digits));
  return isFloat ? Number(digits) : text;
}

/** A value inside text, as Python writes it. */
export function spell(value: Scalar): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return typeof value === 'number' ? formatFloat(value) : String(value);
}

const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

/** Text as a literal of the expression language. */
export function literal(text: string): string {
  return `"${text.replace(/[\n\r\t"\\]/g, (character) => ESCAPES[character] ?? character)}"`;
}

/** `.name`, or `["a-name"]`. */
export function accessor(name: string): string {
  return /^(?!(true|false)$)[A-Za-z_]\w*$/.test(name) ? `.${name}` : `[${literal(name)}]`;
}

function asText(value: Setting): string | Expression {
  if (!(value instanceof Expression)) return spell(value);
  if (value.type === 'string') return value;
  return value.type === 'bool'
    ? value.through('if', 'string', '"True"', '"False"')
    : value.through('toString', 'string');
}

/** The parts as one text. It is an expression only if one of them is. */
export function joinText(parts: readonly Setting[]): string | Expression {
  const merged: (string | Expression)[] = [];
  for (const part of parts.map(asText)) {
    const last = merged.at(-1);
    if (typeof part === 'string' && typeof last === 'string') merged[merged.length - 1] = last + part;
    else if (part !== '') merged.push(part);
  }
  if (merged.length <= 1) return merged[0] ?? '';
  const text = merged.map((part) => (typeof part === 'string' ? literal(part) : part.text)).join(' + ');
  return new Expression(
    text,
    'string',
    merged.flatMap((part) => (typeof part === 'string' ? [] : part.inputs)),
  );
}

export function seconds(amount: Setting): string | Expression {
  return joinText([typeof amount === 'number' && Number.isInteger(amount) ? BigInt(amount) : amount, 's']);
}
