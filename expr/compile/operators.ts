// What each operator does to each kind of operand. A kind that is missing from a row is a type error.
import { isInt64, type Value } from '../../schema/value.ts';
import type { BinaryOperator } from '../syntax/ast.ts';
import { ownSize, spend } from '../budget.ts';
import { EvaluationError, type Span } from '../contract.ts';
import { floatPower } from './float-power.ts';

export type Operation<T> = (left: T, right: T, at: Span) => Value;

export interface Operations {
  readonly integer?: Operation<bigint>;
  readonly float?: Operation<number>;
  readonly string?: Operation<string>;
  readonly bool?: Operation<boolean>;
}

export function overflow(calculation: string, at: Span): EvaluationError {
  return new EvaluationError(`${calculation} does not fit in a 64-bit integer`, at);
}

/** `calculate` gives `undefined` for a result that is too large to work out. */
function exact(symbol: string, calculate: (a: bigint, b: bigint, at: Span) => bigint | undefined): Operation<bigint> {
  return (left, right, at) => {
    const result = calculate(left, right, at);
    if (result !== undefined && isInt64(result)) return result;
    throw overflow(`${symbol === '^' && left < 0n ? `(${left})` : left} ${symbol} ${right}`, at);
  };
}

function divisor(value: bigint, at: Span): bigint {
  if (value === 0n) throw new EvaluationError('division by zero', at);
  return value;
}

function integerPower(base: bigint, exponent: bigint, at: Span): bigint | undefined {
  if (base === 1n || base === -1n) return exponent % 2n === 0n ? 1n : base;
  if (exponent < 0n) return 1n / divisor(base, at);
  if (base === 0n) return exponent === 0n ? 1n : 0n;
  return exponent < 64n ? base ** exponent : undefined;
}

function concatenate(left: string, right: string, at: Span): string {
  spend(ownSize(right));
  try {
    return left + right;
  } catch (cause) {
    throw new EvaluationError('the joined text is too long to hold', at, { cause });
  }
}

/** JavaScript's own order is by UTF-16 unit, which puts emoji before U+FFFD. */
function compareCodePoints(left: string, right: string): number {
  spend(Math.min(ownSize(left), ownSize(right)));
  let at = 0;
  while (at < left.length && left.charCodeAt(at) === right.charCodeAt(at)) at++;
  return (left.codePointAt(at) ?? -1) - (right.codePointAt(at) ?? -1);
}

function ordering(holds: (left: bigint | number, right: bigint | number) => boolean): Operations {
  return { integer: holds, float: holds, string: (left, right) => holds(compareCodePoints(left, right), 0) };
}

function equality(holds: (left: Value, right: Value) => boolean): Operations {
  return { integer: holds, float: holds, string: holds, bool: holds };
}

export const OPERATIONS: Readonly<Record<BinaryOperator, Operations>> = {
  '+': { integer: exact('+', (a, b) => a + b), float: (a, b) => a + b, string: concatenate },
  '-': { integer: exact('-', (a, b) => a - b), float: (a, b) => a - b },
  '*': { integer: exact('*', (a, b) => a * b), float: (a, b) => a * b },
  '/': { integer: exact('/', (a, b, at) => a / divisor(b, at)), float: (a, b) => a / b },
  '%': { integer: exact('%', (a, b, at) => a % divisor(b, at)), float: (a, b) => a % b },
  '^': { integer: exact('^', integerPower), float: floatPower },
  '<': ordering((a, b) => a < b),
  '<=': ordering((a, b) => a <= b),
  '>': ordering((a, b) => a > b),
  '>=': ordering((a, b) => a >= b),
  '==': equality((a, b) => a === b),
  '!=': equality((a, b) => a !== b),
  '&&': { bool: (a, b) => a && b },
  '||': { bool: (a, b) => a || b },
};
