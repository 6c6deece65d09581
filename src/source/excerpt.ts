import type { Range } from './source-file.ts';

/** The line that a diagnostic points at. `start` and `end` are the offsets in `text` to underline. */
export interface Excerpt {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

export function excerpt(range: Range, mask: (text: string) => string): Excerpt | undefined {
  const line = range.file.line(range.file.position(range.start).line);
  const text = mask(range.file.text.slice(line.start, line.end));
  return { text, start: range.start - line.start, end: Math.min(range.end, line.end) - line.start };
}
