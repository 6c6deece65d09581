// Text that YAML reads in another way than its author meant, whether or not that ends in a syntax error.
import { Mistake, type Stretch } from './mistake.ts';

/** Spaces that look like the ordinary one, or like nothing. Web pages and word processors put them in. */
export const ODD_SPACE = /[\u00a0\u2000-\u200b\u202f\u205f\u3000\ufeff]/;
const ODD_SPACE_IN_STRUCTURE = new RegExp(String.raw`^[ \t]*(?:- +)*(-|[\w./-]+:)?${ODD_SPACE.source}`);

export function lineAround(text: string, offset: number): Stretch {
  const end = text.indexOf('\n', offset);
  return { start: offset > 0 ? text.lastIndexOf('\n', offset - 1) + 1 : 0, end: end < 0 ? text.length : end };
}

/** An odd space where only an ordinary one would give structure to the line that starts at `lineStart`. */
export function findOddSpace(text: string, lineStart: number): Mistake | undefined {
  const match = ODD_SPACE_IN_STRUCTURE.exec(text.slice(lineStart, lineStart + 1000));
  if (!match) return undefined;
  const at = lineStart + match[0].length - 1;
  const code = text.charCodeAt(at).toString(16).toUpperCase().padStart(4, '0');
  const name = /^(00A0|2007|202F)$/.test(code) ? 'a non-breaking space' : 'an unusual space';
  const where = match[1] ? `after "${match[1].at(-1)}"` : 'in the indentation';
  return new Mistake(`there is ${name} (U+${code}) ${where}`, at, 'replace it with an ordinary space');
}

/** Whether an expression stops inside a string or a bracket. */
export function isUnfinished(expression: string): boolean {
  let quote = '';
  let depth = 0;
  for (let at = 0; at < expression.length; at++) {
    const character = expression.charAt(at);
    if (quote) {
      if (character === quote) quote = '';
      else if (character === '\\' && quote !== '`') at++;
    } else if ('"\'`'.includes(character)) quote = character;
    else depth += Number('(['.includes(character)) - Number(')]'.includes(character));
  }
  return quote !== '' || depth > 0;
}

export function quoteExpression(tag: string): string {
  return `put the whole expression in single quotes, as in ${tag} '…', and double any single quote inside`;
}

/** The mistake, if what follows an unquoted expression that ends at `end` is YAML syntax that has cut it short. */
export function findCut(text: string, tag: string, end: number): Mistake | undefined {
  const match = /^([ \t]*)(#|:|[,[\]{}])/.exec(text.slice(end, end + 100));
  if (!match) return undefined;
  const [, gap = '', sign] = match;
  let cause = `inside [ ] or { }, YAML ends an unquoted expression at "${sign}"`;
  if (sign === '#') cause = 'YAML takes " #" in an unquoted expression for the start of a comment';
  if (sign === ':') cause = 'YAML takes ": " in an unquoted expression for the end of a key';
  return new Mistake(cause, end + gap.length, quoteExpression(tag));
}
