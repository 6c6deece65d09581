// Finds the number that a pattern's edge cuts in two, as `([0-9.]+) ns` does to `18,149 ns`.
import { isNumber } from '../../source/table/numbers.ts';

/** How far from an edge a number may reach. */
const REACH = 64;
/** A dash is a sign only where it cannot join two words or numbers, as it does in `run-3` and `5-7`. */
const SIGN = String.raw`(?:(?<![\w.)\]%-])[-−])?`;
const DIGITS = String.raw`(?:(?<![\w.])\.)?\d+(?:[.,'’\u00a0\u2009\u202f]\d+)*(?:[eE][-+]?\d+)?`;
/** The hours and minutes of `1m2.5s`. Where they are all zero, the seconds alone are right. */
const LARGER_TIMES = String.raw`(?:[1-9]\d*[hm](?:\d+m)?(?=[\d.]+s\b))?`;
/** Digits inside a word, such as a host's name or a hash, are no number. */
const NUMBER = new RegExp(String.raw`(?<!\w)${SIGN}${LARGER_TIMES}(${DIGITS})(?![a-fA-F]*\d)(?:[kMG]\b)?`, 'g');
const BEFORE_EDGE = /[-+−\d.,'’\u00a0\u2009\u202feEhm]/;
const AFTER_EDGE = /[-+\d.,'’\u00a0\u2009\u202feEkMG]/;

function numberAcross(text: string, edge: number): string | undefined {
  for (const { 0: written, 1: digits = '', index } of text.matchAll(NUMBER)) {
    if (index >= edge || index + written.length <= edge) continue;
    if (isNumber(digits)) return written;
    // `1.5,2.5` is no number, but a list of them.
    return digits.includes(',') ? numberAcross(text.replaceAll(',', ' '), edge) : undefined;
  }
  return undefined;
}

/** The number in `text` that has characters on both sides of the position `edge`, if there is one. */
export function numberCutAt(text: string, edge: number): string | undefined {
  if (!BEFORE_EDGE.test(text.charAt(edge - 1)) || !AFTER_EDGE.test(text.charAt(edge))) return undefined;
  const start = Math.max(0, edge - REACH);
  return numberAcross(text.slice(start, edge + REACH), edge - start);
}
