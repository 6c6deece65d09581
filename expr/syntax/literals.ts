import { formatFloat, parseFloatText, parseInteger } from '../../schema/numbers.ts';
import { isInt64, MAX_INT64, MIN_INT64 } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import type { NumberNode } from './ast.ts';
import { mistake, type Mistake } from '../contract.ts';
import { replaceInPieces } from '../replace-in-pieces.ts';

const ESCAPES: Readonly<Record<string, string>> = {
  t: '\t',
  n: '\n',
  r: '\r',
  b: '\b',
  0: '\0',
  '\\': '\\',
  '"': '"',
  "'": "'",
};
const PIECES = /(?:\\?[^]){1,4096}/g;
const INTEGER = /^(?:0|[1-9]\d*)$/;
const FLOAT = /^\d+\.\d*(?:e[+-]?\d+)?$/i;
const INT64_DIGITS = 19;

/** The value of a quoted string. A backslash that starts no escape stays. */
export function unquote(image: string): string {
  const text = image.slice(1, -1);
  return text.includes('\\')
    ? replaceInPieces(text, PIECES, /\\[^]/g, (escape) => ESCAPES[escape.charAt(1)] ?? escape)
    : text;
}

/** How the language spells a number that other languages would take. */
function respell(text: string): string | undefined {
  const exponent = /^(\d{1,20})(e[+-]?\d{1,3})$/i.exec(text);
  if (exponent) return `a float needs a point: write ${exponent[1]}.0${exponent[2]}`;
  const integer = text.includes('.') ? undefined : parseInteger(text);
  if (integer !== undefined) return `write ${integer}`;
  const float = parseFloatText(text);
  return float === undefined ? `if this is text, put it in quotes: ${quote(text)}` : `write ${formatFloat(float)}`;
}

/** The sign is read with the digits, since the smallest integer has no positive counterpart. */
export function readNumber(node: NumberNode, sign: '' | '-'): bigint | number | Mistake {
  const { text } = node;
  if (INTEGER.test(text)) {
    const value = text.length > INT64_DIGITS ? undefined : BigInt(sign + text);
    if (value !== undefined && isInt64(value)) return value;
    const hint = `integers go from ${MIN_INT64} to ${MAX_INT64}; add ".0" for a float`;
    return mistake('invalid-value', 'this number is too large for an integer', node, hint);
  }
  if (!FLOAT.test(text)) return mistake('expression-syntax', `${quote(text)} is not a number`, node, respell(text));
  const value = Number(sign + text);
  return Number.isFinite(value) ? value : mistake('invalid-value', 'this number is too large for a float', node);
}
