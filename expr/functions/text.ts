// Making text, and cutting it into pieces.
import * as t from '../../schema/declare.ts';
import { formatFloat } from '../../schema/numbers.ts';
import { grouped } from '../../util/wording.ts';
import { CHARACTERS_PER_VALUE, requireRoom } from '../budget.ts';
import { fail, generic, SCALAR, type GenericFunction } from './generic.ts';

export const MOST_PIECES = 5_000_000;
export const TOO_MANY_PIECES = `the text has more than the limit of ${grouped(MOST_PIECES)} pieces`;
const TEXT = t.string();

type Scalar = string | bigint | number | boolean;

export function splitString(text: string, separator: string): string[] {
  const pieces = text.split(separator === '' ? /(?:)/u : separator, MOST_PIECES + 1);
  return pieces.length > MOST_PIECES ? fail(TOO_MANY_PIECES) : pieces;
}

/** A float keeps its point, as it does in outputs and in a container's `env`. */
function toText(value: Scalar): string {
  return typeof value === 'number' ? formatFloat(value) : String(value);
}

function joinTexts(pieces: readonly string[], separator: string): string {
  requireRoom(pieces.reduce((total, piece) => total + piece.length + separator.length, 0) / CHARACTERS_PER_VALUE);
  return pieces.join(separator);
}

function replace(text: string, old: string, replacement: string): string {
  const pieces = splitString(text, old);
  // Empty text is found before each code point, and at the end.
  return joinTexts(old === '' ? ['', ...pieces, ''] : pieces, replacement);
}

export const TEXT_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  toString: generic([SCALAR], TEXT, toText),
  trim: generic([TEXT], TEXT, (text: string) => text.trim()),
  replace: generic([TEXT, TEXT, TEXT], TEXT, replace),
  join: generic([t.list(SCALAR), TEXT], TEXT, (items: Scalar[], separator: string) =>
    joinTexts(items.map(toText), separator),
  ),
};
