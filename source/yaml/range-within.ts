import type { ScalarNode } from './nodes.ts';
import type { Range } from '../source-file.ts';
import { readEscape } from './escapes.ts';

function isBlank(character: string | undefined): boolean {
  return character === ' ' || character === '\n' || character === '\t';
}

/** Where the character at `offset` of the scalar's text is written. */
function locate(node: ScalarNode, offset: number): { start: number; end: number } {
  const source = node.file.text;
  const quote = node.style === 'quoted' ? source[node.start] : undefined;
  const last = quote ? node.end - 1 : node.end;
  let at = quote ? node.start + 1 : node.start;
  if (node.style === 'block') at = source.indexOf('\n', at) + 1 || last;
  // Folding and indentation only ever drop or change blanks, so the other characters keep the two texts in step.
  for (let index = 0; at < last;) {
    const escape =
      quote === '"' && source[at] === '\\' ? (readEscape(source, at) ?? { text: "'", width: 2 }) : undefined;
    const written = escape?.text ?? source.charAt(at);
    let width = escape?.width ?? (quote === "'" && written === "'" ? 2 : 1);
    let produced = written.length;
    if (produced > 0 && isBlank(written) !== isBlank(node.text[index])) {
      if (isBlank(written)) produced = 0;
      else [width, produced] = [0, 1];
    }
    index += produced;
    if (index > offset) return { start: at, end: at + width };
    at += width;
  }
  return { start: last, end: last };
}

/** Maps a stretch of a scalar's text to the file, through quotes, escapes, folding and indentation. */
export function rangeWithin(node: ScalarNode, start: number, end: number): Range {
  const first = locate(node, start).start;
  return { file: node.file, start: first, end: end > start ? Math.max(first, locate(node, end - 1).end) : first };
}
