// Making text, and taking parts out of it.
import * as t from '../../schema/declare.ts';
import { formatFloat } from '../../schema/numbers.ts';
import { compilePattern, patternFault } from '../../schema/pattern.ts';
import { grouped, quote } from '../../util/wording.ts';
import { ArgumentError, fail, generic, SCALAR, type Argument, type GenericFunction } from './generic.ts';

const MOST_PIECES = 5_000_000;
const TOO_MANY_PIECES = `the text has more than the limit of ${grouped(MOST_PIECES)} pieces`;
const TEXT = t.string();
const PATTERN = t.either(TEXT, t.pattern());

type Scalar = string | bigint | number | boolean;

export function splitString(text: string, separator: string): string[] {
  const pieces = text.split(separator === '' ? /(?:)/u : separator, MOST_PIECES + 1);
  return pieces.length > MOST_PIECES ? fail(TOO_MANY_PIECES) : pieces;
}

/** A float keeps its point, as it does in outputs and in a container's `env`. */
function toText(value: Scalar): string {
  return typeof value === 'number' ? formatFloat(value) : String(value);
}

function replace(text: string, old: string, replacement: string): string {
  const pieces = splitString(text, old);
  // Empty text is found before each code point, and at the end.
  return (old === '' ? ['', ...pieces, ''] : pieces).join(replacement);
}

function explainPattern(pattern: string): string | undefined {
  const fault = patternFault(pattern);
  return fault && `${quote(pattern)} is not an RE2 pattern: ${fault}`;
}

function checkPattern([, pattern]: readonly Argument[]): undefined {
  const fault = pattern?.literal && explainPattern(pattern.literal);
  if (fault) throw new ArgumentError(1, fault);
}

function captures(text: string, pattern: string): Iterable<string> {
  const fault = explainPattern(pattern);
  return fault ? fail(fault) : compilePattern(pattern).captures(text);
}

function match(text: string, pattern: string): string {
  const [first] = captures(text, pattern);
  return first ?? fail(`nothing in ${quote(text)} matches ${quote(pattern)}`);
}

function matchAll(text: string, pattern: string): string[] {
  const found: string[] = [];
  for (const piece of captures(text, pattern)) if (found.push(piece) > MOST_PIECES) fail(TOO_MANY_PIECES);
  return found;
}

export const TEXT_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  toString: generic([SCALAR], TEXT, toText),
  trim: generic([TEXT], TEXT, (text: string) => text.trim()),
  replace: generic([TEXT, TEXT, TEXT], TEXT, replace),
  join: generic([t.list(SCALAR), TEXT], TEXT, (items: Scalar[], separator: string) =>
    items.map(toText).join(separator),
  ),
  match: generic([TEXT, PATTERN], TEXT, match, checkPattern),
  matchAll: generic([TEXT, PATTERN], t.list(TEXT), matchAll, checkPattern),
};
