import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { describeValue } from '../print/describe.ts';
import { formatFloat, parseBool, parseFloatText, parseWhole, plainDigits } from '../numbers.ts';
import { compilePattern, patternFault } from '../pattern.ts';
import { JsonLiteral, type Scalar } from './raw.ts';
import type { Bounds, EnumType, FloatType, IntegerType, StringType, Type, Units } from '../types.ts';
import { formatAmount, parseAmount, unitNames } from '../units.ts';
import { isInt64, type Key } from '../value.ts';

export type ScalarType = Extract<Type, { kind: 'string' | 'integer' | 'float' | 'bool' | 'pattern' }> | EnumType;

/** Why a value is refused. `rule` follows the value's name: "must be an integer". */
export class Refusal {
  readonly rule: string;
  readonly hint: string | undefined;

  constructor(rule: string, hint?: string) {
    this.rule = rule;
    this.hint = hint;
  }
}

export function describeScalar(scalar: Scalar): string {
  return scalar instanceof JsonLiteral ? scalar.text : describeValue(scalar);
}

export function readScalar(type: ScalarType, scalar: Scalar): string | bigint | number | boolean | Refusal {
  switch (type.kind) {
    case 'string':
      return readString(type, scalar);
    case 'pattern': {
      const text = readString({ kind: 'string' }, scalar);
      const fault = typeof text === 'string' && patternFault(text);
      return fault ? new Refusal('must be an RE2 pattern', fault) : text;
    }
    case 'integer':
      return readInteger(type, scalar);
    case 'float':
      return readFloat(type, scalar);
    case 'bool':
      return (
        parseBool(scalar instanceof JsonLiteral ? scalar.text : String(scalar)) ?? new Refusal('must be true or false')
      );
    case 'enum_string':
    case 'enum_integer':
      return readEnum(type, scalar);
  }
}

/** Checks a number against bounds. `rule` words the bound that it breaks, such as "at least 3". */
export function outOfBounds<T extends number | bigint>(
  value: T,
  { min, max, units }: Bounds<T> & { readonly units?: Units | undefined },
  rule: (bound: string, limit: T) => string,
): Refusal | undefined {
  if (min !== undefined && value < min) return new Refusal(rule(`at least ${formatAmount(min, units)}`, min));
  return max !== undefined && value > max ? new Refusal(rule(`at most ${formatAmount(max, units)}`, max)) : undefined;
}

function toText(type: StringType, scalar: Scalar): string | undefined {
  if (scalar instanceof JsonLiteral) return scalar.text;
  if (typeof scalar === 'boolean') return type.takesScalars ? String(scalar) : undefined;
  if (typeof scalar !== 'number') return String(scalar);
  if (type.takesScalars || !Number.isFinite(scalar)) return formatFloat(scalar);
  return Math.abs(scalar) < 1e21 ? scalar.toFixed(6) : `${plainDigits(scalar)}.000000`;
}

function readString(type: StringType, scalar: Scalar): string | Refusal {
  const text = toText(type, scalar);
  if (text === undefined) return new Refusal('must be a string');
  if (type.min !== undefined || type.max !== undefined) {
    const refusal = outOfBounds(
      Buffer.byteLength(text),
      type,
      (bound, limit) => `must be ${bound} byte${limit === 1 ? '' : 's'} long`,
    );
    if (refusal) return refusal;
  }
  if (type.pattern !== undefined && !compilePattern(type.pattern).test(text)) {
    return new Refusal(`must match the pattern ${type.pattern}`);
  }
  const rule = type.check?.(text);
  return rule === undefined ? text : new Refusal(rule);
}

function numberHint(scalar: Scalar, units: Units | undefined): string | undefined {
  if (typeof scalar !== 'string') return undefined;
  if (/^[+-]?[\d.]*\d,\d[\d,.]*\s*\p{L}*$/u.test(scalar)) {
    return 'a comma may be a decimal comma or a thousands separator: write a decimal point, and no separators';
  }
  if (/^[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d+)?$/.test(scalar)) return 'write the number without thousands separators';
  if (/^[−–]\d/.test(scalar)) return 'write the sign as a plain hyphen, "-"';
  return (
    units &&
    `the units are ${joinWords(
      unitNames(units).map(({ names }) => names[0] ?? ''),
      'and',
    )}, largest first`
  );
}

function toWhole(scalar: Scalar, units: Units | undefined): bigint | undefined {
  if (typeof scalar === 'bigint' || typeof scalar === 'boolean') return BigInt(scalar);
  if (typeof scalar === 'number') return Number.isInteger(scalar) ? BigInt(scalar) : undefined;
  if (scalar instanceof JsonLiteral)
    return parseWhole(scalar.text) ?? (/^[tf]/.test(scalar.text) ? BigInt(scalar.value) : undefined);
  const plain = parseWhole(scalar);
  const amount = plain === undefined && units ? parseAmount(scalar, units) : undefined;
  if (!amount) return plain;
  const scale = 10n ** BigInt(amount.scale);
  return amount.digits % scale === 0n ? amount.digits / scale : undefined;
}

function readInteger(type: IntegerType, scalar: Scalar): bigint | Refusal {
  const value = toWhole(scalar, type.units);
  if (value === undefined) return new Refusal('must be an integer', numberHint(scalar, type.units));
  if (!isInt64(value)) return new Refusal('must fit in a 64-bit integer');
  return outOfBounds(value, type, (bound) => `must be ${bound}`) ?? value;
}

function toFloat(scalar: Scalar, units: Units | undefined): number | undefined {
  if (scalar instanceof JsonLiteral)
    return /^[tf]/.test(scalar.text) ? Number(scalar.value) : parseFloatText(scalar.text);
  if (typeof scalar !== 'string') return Number(scalar);
  const plain = parseFloatText(scalar);
  const amount = plain === undefined && units ? parseAmount(scalar, units) : undefined;
  return amount ? parseFloatText(`${amount.digits}e-${amount.scale}`) : plain;
}

function readFloat(type: FloatType, scalar: Scalar): number | Refusal {
  const value = toFloat(scalar, type.units);
  if (value === undefined) return new Refusal('must be a float', numberHint(scalar, type.units));
  return outOfBounds(value, type, (bound) => `must be ${bound}`) ?? value;
}

function readEnum(type: EnumType, scalar: Scalar): Key | Refusal {
  const value = type.kind === 'enum_string' ? toText({ kind: 'string' }, scalar) : toWhole(scalar, type.units);
  if (value !== undefined && type.values.has(value)) return value;
  const choices = [...type.values.keys()];
  const hint = suggest(String(value ?? ''), choices.map(String));
  if (choices.length > 8) return new Refusal(`must be one of the ${choices.length} allowed values`, hint);
  const words = choices.map((choice) => (typeof choice === 'string' ? quote(choice) : String(choice)));
  const isSlip = type.kind === 'enum_string' && choices.length > 1 && hint?.startsWith('did');
  return new Refusal(`must be ${joinWords(words, 'or')}`, isSlip ? hint : undefined);
}
