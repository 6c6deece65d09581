// Text in a terminal's columns, where a character may take none, one or two.
import textWidth from 'fast-string-width';

export { textWidth };

export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);
}

/** The spaces that fill a cell of `width` columns beside `text`. */
export function padding(text: string, width: number): string {
  return ' '.repeat(Math.max(0, width - textWidth(text)));
}

/** Rows as lines whose cells stand below each other. */
export function alignColumns(rows: readonly (readonly string[])[], gap = '  '): string[] {
  const widths = (rows[0] ?? []).map((_, column) => widest(rows.map((row) => row[column] ?? '')));
  const pad = (cell: string, column: number): string => cell + padding(cell, widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join(gap).trimEnd());
}
