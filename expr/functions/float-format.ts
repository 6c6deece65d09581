// The formats of floatToFormattedString. JavaScript's own round ties away from zero and stop at 100 digits.
import { quote } from '../../util/wording.ts';

/** The number `0.digits × 10^point`, without trailing zeros. Zero has no digits, and its point is 1. */
interface Decimal {
  readonly digits: string;
  readonly point: number;
}

const ZERO: Decimal = { digits: '', point: 1 };
const FRACTION_BITS = 52;
const HEX_FRACTION_DIGITS = FRACTION_BITS / 4;
/** Far beyond the digits of any float. It keeps a slip from filling memory with zeros. */
const LARGEST_PRECISION = 1_000_000;

/** A float without its sign, as `significand × 2^exponent`. */
function decompose(value: number): { significand: bigint; exponent: number } {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, value);
  const bits = view.getBigUint64(0);
  const biased = Number(bits >> BigInt(FRACTION_BITS));
  const hiddenBit = biased === 0 ? 0n : 1n << BigInt(FRACTION_BITS);
  return { significand: hiddenBit | BigInt.asUintN(FRACTION_BITS, bits), exponent: Math.max(biased, 1) - 1075 };
}

function divideToEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = 2n * (dividend % divisor);
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** `whole × 10^scale`. */
function decimal(whole: bigint, scale: number): Decimal {
  const text = String(whole);
  return whole === 0n ? ZERO : { digits: text.replace(/0+$/, ''), point: text.length + scale };
}

function exactDecimal(value: number): Decimal {
  const { significand, exponent } = decompose(value);
  if (exponent >= 0) return decimal(significand << BigInt(exponent), 0);
  return decimal(significand * 5n ** BigInt(-exponent), exponent);
}

function shortestDecimal(value: number): Decimal {
  const [mantissa = '', exponent] = value.toExponential().split('e');
  return value === 0 ? ZERO : { digits: mantissa.replace('.', ''), point: Number(exponent) + 1 };
}

function keepDigits(number: Decimal, count: number): Decimal {
  const dropped = number.digits.length - count;
  if (dropped <= 0) return number;
  return decimal(divideToEven(BigInt(number.digits), 10n ** BigInt(dropped)), number.point - count);
}

function withPoint(whole: string, fraction: string, width: number): string {
  const padded = fraction.padEnd(width, '0');
  return padded === '' ? whole : `${whole}.${padded}`;
}

function signed(exponent: number, width: number): string {
  return (exponent < 0 ? '-' : '+') + String(Math.abs(exponent)).padStart(width, '0');
}

function writeFixed({ digits, point }: Decimal, width: number): string {
  if (point <= 0) return withPoint('0', '0'.repeat(-point) + digits, width);
  return withPoint(digits.slice(0, point).padEnd(point, '0'), digits.slice(point), width);
}

function writeScientific({ digits, point }: Decimal, width: number): string {
  return `${withPoint(digits[0] ?? '0', digits.slice(1), width)}e${signed(point - 1, 2)}`;
}

function fixed(value: number, precision: number): string {
  if (precision < 0) return writeFixed(shortestDecimal(value), 0);
  const number = exactDecimal(value);
  return writeFixed(keepDigits(number, number.point + precision), precision);
}

function scientific(value: number, precision: number): string {
  return writeScientific(
    precision < 0 ? shortestDecimal(value) : keepDigits(exactDecimal(value), precision + 1),
    precision,
  );
}

function general(value: number, precision: number): string {
  const count = precision < 0 ? 6 : Math.max(precision, 1);
  const number = precision < 0 ? shortestDecimal(value) : keepDigits(exactDecimal(value), count);
  const exponent = number.point - 1;
  return exponent < -4 || exponent >= count ? writeScientific(number, 0) : writeFixed(number, 0);
}

function binary(value: number): string {
  const { significand, exponent } = decompose(value);
  return `${significand}p${signed(exponent, 1)}`;
}

function hexadecimal(value: number, precision: number): string {
  if (value === 0) return `0x${withPoint('0', '', precision)}p+00`;
  const { significand, exponent } = decompose(value);
  const bitsAfterFirst = significand.toString(2).length - 1;
  const kept = precision < 0 ? HEX_FRACTION_DIGITS : Math.min(precision, HEX_FRACTION_DIGITS);
  const digits = divideToEven(significand << BigInt(4 * kept), 1n << BigInt(bitsAfterFirst)).toString(16);
  // Rounding may carry 1.ff up to 2.00, which is 1.00 at the next power.
  const power = exponent + bitsAfterFirst + (digits.startsWith('2') ? 1 : 0);
  return `0x${withPoint('1', digits.slice(1).replace(/0+$/, ''), precision)}p${signed(power, 2)}`;
}

const FORMATS = new Map(
  Object.entries({
    f: fixed,
    e: scientific,
    E: scientific,
    g: general,
    G: general,
    b: binary,
    x: hexadecimal,
    X: hexadecimal,
  }),
);

/** Only the first character of `format` counts. A negative precision asks for the fewest digits that identify `value`. */
export function formatFloatAs(value: number, format: string, precision: number): string {
  const letter = format.charAt(0);
  const write = FORMATS.get(letter);
  if (!write) throw new Error(`the format must be f, e, E, g, G, b, x or X, not ${quote(format)}`);
  if (Number.isNaN(value)) return 'NaN';
  if (!Number.isFinite(value)) return value < 0 ? '-Inf' : '+Inf';
  if (precision > LARGEST_PRECISION && write !== general && write !== binary) {
    throw new Error(`the precision is above the limit of ${LARGEST_PRECISION} digits`);
  }
  const text = (value < 0 || Object.is(value, -0) ? '-' : '') + write(Math.abs(value), precision);
  return letter === letter.toUpperCase() ? text.toUpperCase() : text;
}
