import { LIMITS } from '../limits.ts';
import { describeBytes, grouped } from '../../util/wording.ts';
import { compose } from './full-parser.ts';
import { Mistake, pastLimit } from './mistake.ts';
import { lineAround } from './pitfalls.ts';

const NEARBY_LINES = 20;
const LONGEST_SAMPLE = 100_000;

/** A list item counts as inside a key of the same column. */
function depthOf(line: string): number {
  const column = line.search(/\S/);
  if (column < 0 || line[column] === '#') return Infinity;
  return line.startsWith('- ', column) ? column + 0.5 : column;
}

/** The lines before `end` that the line at `end` is nested in. */
function enclosingLines(text: string, end: number): string {
  let lines = '';
  let depth = depthOf(text.slice(end, lineAround(text, end).end));
  while (end > 0 && depth > 0) {
    const { start } = lineAround(text, end - 1);
    const line = text.slice(start, end);
    if (depthOf(line) < depth) [lines, depth] = [line + lines, depthOf(line)];
    end = start;
  }
  return lines;
}

/** Asks the library about the lines around `at` alone. */
function mistakeNear(text: string, at: number): Mistake | undefined {
  const line = lineAround(text, at);
  let { start, end } = line;
  for (let count = 0; count < NEARBY_LINES; count++) {
    if (start > 0) start = lineAround(text, start - 1).start;
    if (end < text.length) end = lineAround(text, end + 1).end;
  }
  const head = enclosingLines(text, start);
  if (head.length + end - start > LONGEST_SAMPLE) return undefined;
  try {
    compose(head + text.slice(start, end));
    return undefined;
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const shift = start - head.length;
    const place = { start: error.place.start + shift, end: error.place.end + shift };
    // An error further from that line may only come from our having cut these lines out of the file.
    const isNear = place.start >= Math.max(start, lineAround(text, line.start - 1).start) && place.start <= line.end;
    return isNear ? new Mistake(error.message, place, error.hint, error.code) : undefined;
  }
}

/** What to say of a file that is too large for the library, and on which the fast parser gave up at `at`. */
export function explainLargeFile(text: string, at: number): Mistake {
  const limit = `${describeBytes(LIMITS.fullParserBytes)} or ${grouped(LIMITS.fullParserTokens)} tokens`;
  return (
    mistakeNear(text, at) ??
    pastLimit(
      `this is a syntax error, or a rare form of YAML that is not read in a file past the size limit of ${limit}`,
      Math.min(at, text.trimEnd().length),
      'write it as JSON, or as plain block YAML',
    )
  );
}
