// Text that takes a known number of a terminal's columns.
import picocolors from 'picocolors';
import { padding, textWidth } from '../../../util/columns.ts';
import * as printable from '../../../util/printable.ts';

export type Color = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';
export type Span = readonly [text: string, color?: Color | undefined];

/** Anyone's text as one harmless line. No window is wide enough for the part that is dropped. */
export function oneLine(text: string): string {
  return printable.oneLine(text.slice(0, 1000));
}

export function cutEnd(text: string, width: number): string {
  if (textWidth(text) <= width) return text;
  if (width < 1) return '';
  const head = [...text].slice(0, width - 1);
  while (textWidth(head.join('')) >= width) head.pop();
  return `${head.join('')}…`;
}

/** Names that are alike mostly differ at their ends, so a long one loses its middle. */
export function fitName(name: string, width: number): string {
  let text = name;
  if (textWidth(name) > width) {
    const tail = [...name].slice(-width);
    while (tail.length > 0 && textWidth(tail.join('')) > width / 2) tail.shift();
    text = cutEnd(name, width - textWidth(tail.join(''))) + tail.join('');
  }
  return text + padding(text, width);
}

export function joinSpans(spans: readonly Span[], width: number, colored: boolean): string {
  const colors = picocolors.createColors(colored);
  let line = '';
  let left = width;
  for (const [text, color] of spans) {
    const shown = cutEnd(text, left);
    line += color && shown ? colors[color](shown) : shown;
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
