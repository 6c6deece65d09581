// The values of conditions. They are what the decoders give: an array may be a typed one, and a 64-bit integer is a
// `bigint`, so that it stays exact.
import { quote } from '../../../util/wording.ts';
import type { Arithmetic } from './ast.ts';

export type Numeric = number | bigint;
export type Fields = Readonly<Record<string, unknown>>;
export type Kind = 'number' | 'text' | 'truth' | 'array' | 'message';

export const KIND_NAMES: Readonly<Record<Kind, string>> = {
  number: 'a number',
  text: 'text',
  truth: 'a truth value',
  array: 'an array',
  message: 'a message',
};

/** A condition cannot be decided for some message. That never counts as "no match". */
export class EvaluationError extends Error {}

export function isNumeric(value: unknown): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint';
}

export function isArray(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

export function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !isArray(value);
}

/** JSON's `null` is what a bridge writes for a number that is not finite. */
export function kindOf(value: unknown): Kind {
  if (isNumeric(value) || value === null) return 'number';
  if (typeof value === 'string') return 'text';
  if (typeof value === 'boolean') return 'truth';
  return isArray(value) ? 'array' : 'message';
}

export function describe(value: unknown): string {
  if (typeof value === 'string') return `the text ${quote(value)}`;
  if (isNumeric(value)) return `the number ${value}`;
  return typeof value === 'boolean' ? `the truth value ${value}` : KIND_NAMES[kindOf(value)];
}

/** `subject` is the piece of the condition that gave the value. */
export function clash(subject: string, value: unknown, wanted: string): never {
  throw new EvaluationError(`${subject} is ${describe(value)}, not ${wanted}`);
}

/** An integer is a `number` wherever that is exact. */
export function narrowed(value: bigint): Numeric {
  const rounded = Number(value);
  return Number.isSafeInteger(rounded) ? rounded : value;
}

export function readNumber(text: string): Numeric | undefined {
  if (/^[+-]?\d+$/.test(text)) return narrowed(BigInt(text));
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text) : undefined;
}

export function areEqual(left: unknown, right: unknown): boolean {
  if (isNumeric(left) && isNumeric(right)) return left <= right && left >= right;
  if (typeof left === typeof right && typeof left !== 'object') return left === right;
  throw new EvaluationError(`${describe(left)} cannot be compared with ${describe(right)}`);
}

function isExactInteger(value: Numeric): boolean {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

/** Works in floats, unless the operands are integers and a float would round them or the result. */
function exactly(
  inFloats: (a: number, b: number) => number,
  inIntegers: (a: bigint, b: bigint) => bigint | undefined,
): (a: Numeric, b: Numeric) => Numeric {
  return (a, b) => {
    const rough = inFloats(Number(a), Number(b));
    const isRounded = typeof a === 'bigint' || typeof b === 'bigint' || Math.abs(rough) > Number.MAX_SAFE_INTEGER;
    if (!isRounded || !Number.isFinite(rough) || !isExactInteger(a) || !isExactInteger(b)) return rough;
    const exact = inIntegers(BigInt(a), BigInt(b));
    return exact === undefined ? rough : narrowed(exact);
  };
}

/** NaN would make every comparison false, and so let `no` pass. It may come from a message, but not from a slip. */
export function inDomain(result: number, operands: readonly number[], what: () => string): number {
  if (Number.isNaN(result) && operands.every(Number.isFinite)) throw new EvaluationError(`${what()} is no real number`);
  return result;
}

function divide(a: number, b: number): number {
  if (b === 0) throw new EvaluationError(`${a} is divided by zero`);
  return a / b;
}

export const ARITHMETIC: Readonly<Record<Arithmetic, (a: Numeric, b: Numeric) => Numeric>> = {
  '+': exactly(
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  '-': exactly(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': exactly(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '/': exactly(divide, (a, b) => (a % b === 0n ? a / b : undefined)),
  '**': exactly(
    (a, b) => inDomain(a ** b, [a, b], () => `${a} ** ${b}`),
    (a, b) => (b < 0n ? undefined : a ** b),
  ),
};
