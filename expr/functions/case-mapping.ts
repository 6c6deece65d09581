// Unicode's simple case mapping: one code point for one, without context. JavaScript has only the full mapping.
import { replaceInPieces } from '../replace-in-pieces.ts';

const PIECES = /[^]{1,4096}/gu;
const CASED = /[A-Za-z]+|[^\0-\x7f]/gu;
const ASCII_END = 0x80;

/** The small Greek letters with an iota below are the only ones whose simple capital the full mapping hides. */
function capitalWithIota(code: number): number {
  if (code >= 0x1f80 && code <= 0x1faf) return code | 0x8;
  return code === 0x1fb3 || code === 0x1fc3 || code === 0x1ff3 ? code + 9 : code;
}

export function toUpper(text: string): string {
  return replaceInPieces(text, PIECES, CASED, (letters) => {
    const upper = letters.toUpperCase();
    const code = letters.charCodeAt(0);
    return code < ASCII_END || [...upper].length === 1 ? upper : String.fromCharCode(capitalWithIota(code));
  });
}

export function toLower(text: string): string {
  return replaceInPieces(text, PIECES, CASED, (letters) => (letters === 'İ' ? 'i' : letters.toLowerCase()));
}
