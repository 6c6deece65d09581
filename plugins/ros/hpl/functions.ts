// HPL's functions. Each takes one argument.
import { ARITHMETIC, clash, EvaluationError, inDomain, isNumeric, narrowed, readNumber } from './values.ts';
import type { Fields, Kind, Numeric } from './values.ts';

export interface HplFunction {
  readonly takes: readonly Kind[];
  readonly gives: Kind;
  /** The caller has checked the argument's kind. */
  readonly call: (argument: never) => unknown;
}

type Scalar = Numeric | string | boolean;
type Quaternion = Readonly<Record<'x' | 'y' | 'z' | 'w', number>>;

const SCALARS: readonly Kind[] = ['number', 'text', 'truth'];

function ofNumber(call: (value: Numeric) => Numeric): HplFunction {
  return { takes: ['number'], gives: 'number', call };
}

function ofFloat(name: string, call: (value: number) => number): HplFunction {
  return ofNumber((value) => inDomain(call(Number(value)), [Number(value)], () => `${name}(${value})`));
}

function rounding(round: (value: number) => number): (value: Numeric) => Numeric {
  return (value) => (typeof value === 'bigint' ? value : Number.isFinite(value) ? round(value) : noInteger(value));
}

function noInteger(value: Numeric): never {
  throw new EvaluationError(`${value} is no whole number`);
}

function toNumber(value: Scalar): Numeric {
  if (typeof value !== 'string') return typeof value === 'boolean' ? Number(value) : value;
  return readNumber(value.trim()) ?? clash('the argument', value, 'a number');
}

/** Without `start`, an empty array has no result. */
function folding(name: string, combine: (a: Numeric, b: Numeric) => Numeric, start?: Numeric): HplFunction {
  const call = (members: Iterable<unknown>): Numeric => {
    let result = start;
    for (const member of members) {
      if (!isNumeric(member)) clash(`a member under ${name}`, member, 'a number');
      result = result === undefined ? member : combine(result, member);
    }
    if (result === undefined) throw new EvaluationError(`an empty array has no ${name}`);
    return result;
  };
  return { takes: ['array'], gives: 'number', call };
}

/** NaN is passed over, since a scan marks its invalid readings so and they must not hide the valid ones. */
function extreme(isBetter: (a: Numeric, b: Numeric) => boolean): (best: Numeric, next: Numeric) => Numeric {
  return (best, next) => (Number.isNaN(best) || isBetter(next, best) ? next : best);
}

function gcd(first: Numeric, second: Numeric): Numeric {
  if (typeof second === 'number' && !Number.isInteger(second)) noInteger(second);
  let [a, b] = [BigInt(first), BigInt(second)];
  while (b !== 0n) [a, b] = [b, a % b];
  return narrowed(a < 0n ? -a : a);
}

function ofQuaternion(angle: (q: Quaternion) => number): HplFunction {
  const call = (fields: Fields): number => {
    const part = (name: string): number => {
      const value = fields[name] === null ? NaN : fields[name];
      if (!isNumeric(value)) throw new EvaluationError(`the argument has no number "${name}", as a quaternion has`);
      return Number(value);
    };
    return angle({ x: part('x'), y: part('y'), z: part('z'), w: part('w') });
  };
  return { takes: ['message'], gives: 'number', call };
}

/** Rounding may take the sine a little past 1. */
function pitch({ x, y, z, w }: Quaternion): number {
  const sine = (2 * (w * y - x * z)) / (w * w + x * x + y * y + z * z || 1);
  return Math.asin(Math.max(-1, Math.min(1, sine)));
}

function toText(value: Scalar): string {
  return typeof value === 'boolean' ? (value ? 'True' : 'False') : String(value);
}

export const FUNCTIONS: ReadonlyMap<string, HplFunction> = new Map(
  Object.entries<HplFunction>({
    abs: ofNumber((value) => (value < 0 ? -value : value)),
    bool: { takes: SCALARS, gives: 'truth', call: (value: Scalar) => Number.isNaN(value) || Boolean(value) },
    int: { takes: SCALARS, gives: 'number', call: (value: Scalar) => rounding(Math.trunc)(toNumber(value)) },
    float: { takes: SCALARS, gives: 'number', call: (value: Scalar) => Number(toNumber(value)) },
    str: { takes: SCALARS, gives: 'text', call: toText },
    len: {
      takes: ['array', 'text'],
      gives: 'number',
      call: (value: ArrayLike<unknown>) => (typeof value === 'string' ? Array.from(value) : value).length,
    },
    sum: folding('sum', ARITHMETIC['+'], 0),
    prod: folding('prod', ARITHMETIC['*'], 1),
    max: folding(
      'max',
      extreme((a, b) => a > b),
    ),
    min: folding(
      'min',
      extreme((a, b) => a < b),
    ),
    gcd: folding('gcd', gcd, 0),
    ceil: ofNumber(rounding(Math.ceil)),
    floor: ofNumber(rounding(Math.floor)),
    sqrt: ofFloat('sqrt', Math.sqrt),
    sin: ofFloat('sin', Math.sin),
    cos: ofFloat('cos', Math.cos),
    tan: ofFloat('tan', Math.tan),
    asin: ofFloat('asin', Math.asin),
    acos: ofFloat('acos', Math.acos),
    atan: ofFloat('atan', Math.atan),
    deg: ofFloat('deg', (radians) => radians * (180 / Math.PI)),
    rad: ofFloat('rad', (degrees) => degrees * (Math.PI / 180)),
    roll: ofQuaternion(({ x, y, z, w }) => Math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)),
    pitch: ofQuaternion(pitch),
    yaw: ofQuaternion(({ x, y, z, w }) => Math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)),
  }),
);
