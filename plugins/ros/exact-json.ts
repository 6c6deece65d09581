// Reads JSON as bridges write it: with 64-bit integers, which `JSON.parse` rounds, and bare NaN, which it refuses.
import { narrowed } from './hpl/values.ts';

const SPECIAL = /NaN|-?Infinity|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/;
const STRING_OR_SPECIAL = new RegExp(`"[^"\\\\]*(?:\\\\.[^"\\\\]*)*"|${SPECIAL.source}`, 'g');

/** No field of a ROS message has this name. */
const MARK = '\0number';

function revive(_key: string, value: unknown): unknown {
  const text = (value as Record<string, unknown> | null)?.[MARK];
  if (typeof text !== 'string') return value;
  return /^-?\d+$/.test(text) ? narrowed(BigInt(text)) : Number(text);
}

/** Throws a `SyntaxError`. */
export function parseExactJson(text: string): unknown {
  if (!SPECIAL.test(text)) return JSON.parse(text);
  const mark = (token: string): string => (token.startsWith('"') ? token : JSON.stringify({ [MARK]: token }));
  return JSON.parse(text.replace(STRING_OR_SPECIAL, mark), revive);
}
