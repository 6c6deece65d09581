// Prints the benchmark's figures, and puts them into bench/README.md and docs/performance.md.
import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';

const PAGE = 'bench/README.md';
const USERS_PAGE = 'docs/performance.md';

const cellsOf = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim());
const lineOf = (cells) => `| ${cells.join(' | ')} |`;

export function printTable({ header, rows }) {
  console.log(`\n${[header, header.map(() => '---'), ...rows].map(lineOf).join('\n')}`);
}

/** A table is found by its header, and a row by its first cell. So a run of some workloads changes only their rows. */
function updateTable(lines, { header, rows }) {
  const start = lines.findIndex((line) => lineOf(cellsOf(line)) === lineOf(header));
  if (start < 0) return console.log(`\n${PAGE} has no table that begins with ${lineOf(header)}`);
  for (const row of rows) {
    let at = start + 2;
    while (lines[at].startsWith('|') && cellsOf(lines[at])[0] !== row[0]) at++;
    lines.splice(at, lines[at].startsWith('|') ? 1 : 0, lineOf(row));
  }
}

/** The users' page shows some columns of some rows, and no targets. */
function updateExcerpts(lines, { header, rows }) {
  let columns = [];
  for (const [at, line] of lines.entries()) {
    if (!line.startsWith('|')) continue;
    const cells = cellsOf(line);
    if (!lines[at - 1].startsWith('|')) columns = cells.map((name) => header.indexOf(name));
    const row = columns.includes(-1) ? undefined : rows.find(([name]) => name === cells[0]);
    if (row) lines[at] = lineOf(columns.map((column) => row[column].replaceAll('**', '')));
  }
}

/** `setting` replaces the sentence that says what the figures were measured with. */
export async function updatePages(tables, setting) {
  for (const [page, update] of [
    [PAGE, updateTable],
    [USERS_PAGE, updateExcerpts],
  ]) {
    const lines = readFileSync(page, 'utf8')
      .replace(/^Measured with .*$/m, () => setting)
      .split('\n');
    for (const table of tables) update(lines, table);
    writeFileSync(page, await format(lines.join('\n'), { ...(await resolveConfig(page)), filepath: page }));
  }
}
