// The values that single tokens stand for.
import type { IToken } from 'chevrotain';
import { quote } from '../../../util/wording.ts';
import type { Name, Span } from './ast.ts';
import { refuse } from './syntax-mistakes.ts';
import { readNumber } from './values.ts';

const CONSTANTS: Readonly<Record<string, number | boolean>> = {
  True: true,
  true: true,
  False: false,
  false: false,
  PI: Math.PI,
  E: Math.E,
  INF: Infinity,
  NAN: NaN,
};

/** The power of ten that turns each unit into nanoseconds. */
const UNITS = new Map([
  ['s', 9],
  ['ms', 6],
]);

export function spanOf({ startOffset, image }: IToken): Span {
  return { start: startOffset, end: startOffset + image.length };
}

export function nameOf(token: IToken): Name {
  return { kind: 'name', text: token.image.replace('@', ''), ...spanOf(token) };
}

/** Outside braces, a name is read as a topic is, and so could hold slashes. */
export function aliasOf(token: IToken): Name {
  if (/\W/.test(token.image)) refuse(`${quote(token.image)} is no name`, spanOf(token), 'use letters, digits and _');
  return nameOf(token);
}

export function textOf(token: IToken): string {
  try {
    return JSON.parse(token.image.replaceAll('\t', '\\t')) as string;
  } catch {
    return refuse('the text has an unknown escape', spanOf(token), 'write a backslash as \\\\');
  }
}

export function valueOf(token: IToken): number | bigint | string | boolean {
  return token.image.startsWith('"') ? textOf(token) : (CONSTANTS[token.image] ?? readNumber(token.image) ?? NaN);
}

/** Exact, and rounded up: whole nanoseconds are less than 1.5 just when they are less than 2. */
export function nanosecondsOf(amount: IToken, unit: IToken | undefined): bigint {
  const power = UNITS.get(unit?.image ?? '');
  if (power === undefined) {
    const message = unit ? `${quote(unit.image)} is no unit of time` : 'the time has no unit';
    return refuse(message, spanOf(unit ?? amount), 'the units are s and ms');
  }
  const seconds = Number(amount.image);
  if (seconds === 0) refuse('nothing can come within no time', spanOf(amount), 'for no bound, leave out "within"');
  if (seconds === Infinity) refuse('the time is too long', spanOf(amount), 'for no bound, leave out "within"');
  const [, whole = '', fraction = '', exponent = '0'] = /^(\d*)\.?(\d*)(?:e(.+))?$/i.exec(amount.image) ?? [];
  const shift = Number(exponent) + power - fraction.length;
  const [digits, scale] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
  return shift >= 0 ? digits * scale : (digits + scale - 1n) / scale;
}
