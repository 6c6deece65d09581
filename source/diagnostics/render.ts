import picocolors from 'picocolors';
import type { Diagnostic, Location } from './diagnostic.ts';
import type { Excerpt } from './excerpt.ts';
import { printable } from '../../util/printable.ts';
import { textWidth } from '../../util/columns.ts';

const INDENT = '   ';

type Colors = ReturnType<typeof picocolors.createColors>;

function emphasise(text: string, { severity }: Diagnostic, { bold, red, yellow }: Colors): string {
  return bold(severity === 'error' ? red(text) : yellow(text));
}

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

function excerptLines({ text, start, end }: Excerpt, diagnostic: Diagnostic, colors: Colors): string[] {
  const number = String(diagnostic.line ?? '');
  const covered = cover(text.slice(start, end), '^');
  const carets = covered.includes('^') ? covered : '^';
  return [
    `${INDENT}${colors.dim(`${number} |`)}${text && ` ${printable(text)}`}`,
    `${INDENT}${colors.dim(`${' '.repeat(number.length)} |`)} ${cover(text.slice(0, start), ' ')}${emphasise(carets, diagnostic, colors)}`,
  ];
}

/** A diagnostic as a compiler would print it, without a final line break. It is safe to write to a terminal. */
export function renderDiagnostic(diagnostic: Diagnostic, options: { color?: boolean | undefined } = {}): string {
  const { severity, message, excerpt, hint, notes = [] } = diagnostic;
  const colors = picocolors.createColors(options.color === true);
  const where = place(diagnostic);
  return [
    `${where && colors.bold(where)}${emphasise(`${severity}:`, diagnostic, colors)} ${indentRest(message, INDENT)}`,
    ...(excerpt ? excerptLines(excerpt, diagnostic, colors) : []),
    ...(hint ? [INDENT + colors.cyan(indentRest(hint, INDENT))] : []),
    ...notes.map(
      (note) => `${INDENT}${colors.cyan('note:')} ${place(note)}${indentRest(note.message, INDENT + INDENT)}`,
    ),
  ].join('\n');
}
