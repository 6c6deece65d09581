// Text that takes a known number of a terminal's columns.
import { printable } from '../../../util/printable.ts';
import { textWidth } from '../../../util/text-width.ts';

const COLORS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Color = keyof typeof COLORS;
export type Span = readonly [text: string, color?: Color | undefined];

/** Anyone's text as one harmless line. No window is wide enough for the part that is dropped. */
export function oneLine(text: string): string {
  return printable(text.slice(0, 1000)).replace(/[\t\n]+/g, ' ');
}

/** As many of the characters as fit. */
function take(characters: readonly string[], width: number): string[] {
  let left = width;
  // A variation selector may widen the character before it.
  const end = characters.findIndex((character) => (left -= character === '\ufe0f' ? 1 : textWidth(character)) < 0);
  return characters.slice(0, end < 0 ? undefined : end);
}

export function cutEnd(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  return width < 1 ? '' : `${take([...text], width - 1).join('')}…`;
}

/** Names that are alike mostly differ at their ends, so a long one loses its middle. */
export function fitName(name: string, width: number): string {
  let text = name;
  if (textWidth(name) > width) {
    const tail = take([...name].reverse(), Math.floor(width / 2)).reverse();
    text = cutEnd(name, width - textWidth(tail.join(''))) + tail.join('');
  }
  return text + ' '.repeat(Math.max(0, width - textWidth(text)));
}

export function joinSpans(spans: readonly Span[], width: number, colored: boolean): string {
  let line = '';
  let left = width;
  for (const [text, color] of spans) {
    const shown = cutEnd(text, left);
    line += colored && color && shown ? `\x1b[${COLORS[color]}m${shown}\x1b[0m` : shown;
    if (shown !== text) break;
    left -= textWidth(shown);
  }
  return line.trimEnd();
}

/** Its two parts differ in shape too, for a terminal without colour. */
export function bar(fraction: number, width: number): Span[] {
  const full = Math.floor(Math.min(1, Math.max(0, fraction || 0)) * width);
  return [
    ['█'.repeat(full), 'cyan'],
    ['░'.repeat(width - full), 'dim'],
  ];
}

/** At most six columns, for less than a hundred days. */
export function clock(ms: number): string {
  const seconds = Math.floor(Math.max(0, ms) / 1000);
  const pair = (amount: number, per: number, large: string, small: string): string =>
    `${Math.floor(amount / per)}${large}${String(Math.floor(amount % per)).padStart(2, '0')}${small}`;
  if (seconds < 10) return `${(Math.floor(Math.max(0, ms) / 100) / 10).toFixed(1)}s`;
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return pair(seconds, 60, 'm', 's');
  return seconds < 86_400 ? pair(seconds / 60, 60, 'h', 'm') : pair(seconds / 3600, 24, 'd', 'h');
}
