import type { ScalarNode } from './nodes.ts';
import type { Range } from './source-file.ts';
import { readEscape } from './yaml/escapes.ts';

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
    const wanted = node.text[index];
    let width = quote === "'" && source[at] === "'" ? 2 : 1;
    let produced = 1;
    if (quote === '"' && source[at] === '\\') {
      const escape = readEscape(source, at);
      width = escape?.width ?? 2;
      produced = escape?.text.length ?? 1;
      if (escape?.text && isBlank(wanted) && wanted !== escape.text) width = 0;
    } else if (isBlank(source[at]) !== isBlank(wanted)) {
      if (isBlank(wanted)) width = 0;
      else produced = 0;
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
