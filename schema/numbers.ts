// The spellings of numbers and booleans. Each parser gives `undefined` for text that is not one.
import { isInt64 } from './value.ts';

const DIGITS = String.raw`\d+(?:_\d+)*`;
const HEX = String.raw`[\da-f]+(?:_[\da-f]+)*`;
const DECIMAL = new RegExp(String.raw`^([+-]?)(?=\.?\d)(${DIGITS})?(?:\.(${DIGITS})?)?(?:e([+-]?${DIGITS}))?$`, 'i');
const HEX_FLOAT = new RegExp(
  String.raw`^([+-]?)0x(?:_(?=[\da-f]))?(?=\.?[\da-f])(${HEX})?(?:\.(${HEX})?)?p([+-]?${DIGITS})$`,
  'i',
);
const PREFIXED = new RegExp(String.raw`^([+-]?)(0x${HEX}|0o[0-7]+(?:_[0-7]+)*)$`, 'i');
const SHORT_INTEGER = /^-?\d{1,18}$/;
/** Longer than any exact spelling of a double; keeps big-number arithmetic cheap. */
export const LONGEST_NUMBER = 4096;

function stripped(digits: string | undefined): string {
  return digits?.replaceAll('_', '') ?? '';
}

function parsePrefixed(text: string): bigint | undefined {
  const match = PREFIXED.exec(text);
  return match ? BigInt(stripped(match[2])) * (match[1] === '-' ? -1n : 1n) : undefined;
}

/** A whole number in any spelling, which may be outside int64. */
export function parseWhole(text: string): bigint | undefined {
  if (SHORT_INTEGER.test(text)) return BigInt(text);
  if (text.length > LONGEST_NUMBER) return undefined;
  const match = DECIMAL.exec(text);
  if (!match) return parsePrefixed(text);
  const fraction = stripped(match[3]);
  const digits = BigInt(`${match[1] === '-' ? '-' : ''}0${stripped(match[2])}${fraction}`);
  const exponent = Number(stripped(match[4])) - fraction.length;
  const scale = 10n ** BigInt(Math.min(Math.abs(exponent), LONGEST_NUMBER));
  if (exponent >= 0) return digits * scale;
  return digits % scale === 0n ? digits / scale : undefined;
}

export function parseInteger(text: string): bigint | undefined {
  const value = parseWhole(text);
  return value !== undefined && isInt64(value) ? value : undefined;
}

function parseHexFloat(text: string): number | undefined {
  const match = HEX_FLOAT.exec(text);
  if (!match) return undefined;
  const fraction = stripped(match[3]);
  const digits = BigInt(`0x0${stripped(match[2])}${fraction}`);
  const reach = 8 * LONGEST_NUMBER;
  const exponent = Math.max(-reach, Math.min(reach, Number(stripped(match[4])) - 4 * fraction.length));
  // Written out in decimal, so that `Number` does the one correct rounding.
  const decimal = exponent >= 0 ? `${digits << BigInt(exponent)}` : `${digits * 5n ** BigInt(-exponent)}e${exponent}`;
  return Number(`${match[1]}${decimal}`);
}

/** The spellings that Go's own float parser takes. Overflow is no float. */
export function parseStrictFloat(text: string): number | undefined {
  if (text.length > LONGEST_NUMBER) return undefined;
  const value = DECIMAL.test(text) ? Number(stripped(text)) : parseHexFloat(text);
  if (value !== undefined) return Number.isFinite(value) ? value : undefined;
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^nan$/i.test(text) ? NaN : undefined;
}

/** As `parseStrictFloat`, and YAML's spellings too. */
export function parseFloatText(text: string): number | undefined {
  const strict = parseStrictFloat(text.replace(/^([+-]?)\.(inf|nan)$/i, '$1$2'));
  if (strict !== undefined || text.length > LONGEST_NUMBER) return strict;
  const whole = Number(parsePrefixed(text));
  return Number.isFinite(whole) ? whole : undefined;
}

export function parseBool(text: string): boolean | undefined {
  if (/^(1|y|yes|on|true|enabled?)$/i.test(text)) return true;
  return /^(0|n|no|off|false|disabled?)$/i.test(text) ? false : undefined;
}

/** The fewest digits that identify a finite float, without an exponent: `2`, `-0`, `0.0000001`. */
export function plainDigits(value: number): string {
  const text = Object.is(value, -0) ? '-0' : String(value);
  const marker = text.indexOf('e');
  if (marker < 0) return text;
  const sign = value < 0 ? '-' : '';
  const digits = text.slice(sign.length, marker).replace('.', '');
  const exponent = Number(text.slice(marker + 1));
  return sign + (exponent < 0 ? `0.${'0'.repeat(-exponent - 1)}${digits}` : digits.padEnd(exponent + 1, '0'));
}

/** A float as outputs show it: always with a point, or `.inf`, `-.inf`, `.nan`. */
export function formatFloat(value: number): string {
  if (Number.isNaN(value)) return '.nan';
  if (!Number.isFinite(value)) return value < 0 ? '-.inf' : '.inf';
  const digits = plainDigits(value);
  return digits.includes('.') ? digits : `${digits}.0`;
}
