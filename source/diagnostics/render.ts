import type { Diagnostic, Location } from './diagnostic.ts';
import type { Excerpt } from './excerpt.ts';
import { printable } from '../../util/printable.ts';
import { textWidth } from '../../util/text-width.ts';

const INDENT = '   ';
const STYLES = { error: '1;31', warning: '1;33', place: '1', gutter: '2', help: '36' } as const;

type Paint = (style: keyof typeof STYLES, text: string) => string;

function place({ file, line, column }: Partial<Location>): string {
  if (file === undefined) return '';
  return `${[printable(file).replaceAll('\n', '\\n'), line, column].filter((part) => part !== undefined).join(':')}: `;
}

function indentRest(text: string, indent: string): string {
  return printable(text.trimEnd().replaceAll('\r\n', '\n')).replace(/\n(?!\n)/g, `\n${indent}`);
}

/** Covers `text` with `filler`. Tabs stay, so that they reach the same stops as in the line above. */
function cover(text: string, filler: string): string {
  return printable(text).replace(/[^\t]+/g, (stretch) => filler.repeat(textWidth(stretch)));
}

function excerptLines({ text, start, end }: Excerpt, diagnostic: Diagnostic, paint: Paint): string[] {
  const number = String(diagnostic.line ?? '');
  const covered = cover(text.slice(start, end), '^');
  const carets = covered.includes('^') ? covered : '^';
  return [
    `${INDENT}${paint('gutter', `${number} |`)}${text && ` ${printable(text)}`}`,
    `${INDENT}${paint('gutter', `${' '.repeat(number.length)} |`)} ${cover(text.slice(0, start), ' ')}${paint(diagnostic.severity, carets)}`,
  ];
}

/** A diagnostic as a compiler would print it, without a final line break. It is safe to write to a terminal. */
export function renderDiagnostic(diagnostic: Diagnostic, options: { color?: boolean | undefined } = {}): string {
  const { severity, message, excerpt, hint, notes = [] } = diagnostic;
  const paint: Paint = (style, text) => (options.color && text ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text);
  return [
    `${paint('place', place(diagnostic))}${paint(severity, `${severity}:`)} ${indentRest(message, INDENT)}`,
    ...(excerpt ? excerptLines(excerpt, diagnostic, paint) : []),
    ...(hint ? [INDENT + paint('help', indentRest(hint, INDENT))] : []),
    ...notes.map(
      (note) => `${INDENT}${paint('help', 'note:')} ${place(note)}${indentRest(note.message, INDENT + INDENT)}`,
    ),
  ].join('\n');
}
