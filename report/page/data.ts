// An output's data: as YAML, except that a list of like objects is a table.
import { restoreValue, type StoredValue } from '../../record/format/stored-value.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { formatYaml } from '../../schema/print/format-yaml.ts';
import { isMap, type Key, type Value, type ValueMap } from '../../schema/value.ts';
import { abridgeText } from '../../util/abridge-text.ts';
import { count } from '../../util/wording.ts';
import { abridgeValue } from './abridge.ts';
import { markup, type Markup, type Part } from './markup.ts';

const MOST_COLUMNS = 24;
const MOST_TABLES = 10;
const LONGEST_CELL = 400;
/** What a cell costs beyond its text. */
const CELL = 10;

interface Table {
  readonly path: string;
  readonly columns: readonly string[];
  readonly rows: readonly ReadonlyMap<string, Value>[];
}

/** A map's members at any depth, by dotted path. A key with a dot is quoted, so that no two paths are alike. */
function flatten(map: ValueMap, prefix = '', cells = new Map<string, Value>()): Map<string, Value> {
  for (const [key, member] of map) {
    const name = prefix + (typeof key === 'string' && /[."]/.test(key) ? JSON.stringify(key) : String(key));
    if (isMap(member) && member.size > 0) flatten(member, `${name}.`, cells);
    else cells.set(name, member);
  }
  return cells;
}

/** Objects are alike if they have few fields among them, and on average half of those each. */
function asTable(value: Value, path: string): Table | undefined {
  if (!Array.isArray(value) || value.length < 2 || !value.every(isMap)) return undefined;
  const rows = value.map((item) => flatten(item));
  const columns = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const filled = rows.reduce((sum, row) => sum + row.size, 0);
  const areAlike = columns.length > 0 && columns.length <= MOST_COLUMNS && 2 * filled > rows.length * columns.length;
  return areAlike ? { path, columns, rows } : undefined;
}

/** Moves the tables out of a value. Gives what is left of it, if anything is. */
function takeTables(value: Value, path: string, tables: Table[]): Value | undefined {
  const table = tables.length < MOST_TABLES ? asTable(value, path) : undefined;
  if (table) return void tables.push(table);
  if (!isMap(value) || value.size === 0) return value;
  const rest = new Map<Key, Value>();
  for (const [key, member] of value) {
    const left = takeTables(member, path === '' ? String(key) : `${path}.${key}`, tables);
    if (left !== undefined) rest.set(key, left);
  }
  return rest.size > 0 ? rest : undefined;
}

function tableBlock({ path, columns, rows }: Table, room: number): Markup {
  let left = room;
  const cell = (value: Value | undefined): Markup => {
    const whole = value === undefined ? '' : typeof value === 'string' ? value.trimEnd() : formatJson(value);
    const text = abridgeText(whole, Math.max(LONGEST_CELL, room / rows.length / columns.length));
    left -= CELL + text.length;
    const isNumber = typeof value === 'number' || typeof value === 'bigint';
    return isNumber ? markup`<td class="number">${text}</td>` : markup`<td>${text}</td>`;
  };
  const lines: Markup[] = [];
  for (const row of rows) {
    if (left <= 0) break;
    lines.push(markup`<tr>${columns.map((name) => cell(row.get(name)))}</tr>`);
  }
  return markup`${path !== '' && markup`<p><code>${abridgeText(path, LONGEST_CELL)}:</code></p>`}
    <div class="scroll data"><table class="grid">
      <tr>${columns.map((name) => markup`<th>${abridgeText(name, LONGEST_CELL)}</th>`)}</tr>${lines}
    </table></div>
    ${lines.length < rows.length && markup`<p class="soft">… ${count(rows.length - lines.length, 'more row')}</p>`}`;
}

export function dataBlock(data: StoredValue, room: number): Part {
  const tables: Table[] = [];
  const rest = takeTables(restoreValue(data), '', tables);
  const share = room / (tables.length + (rest === undefined ? 0 : 1));
  return [
    rest !== undefined && markup`<pre>${formatYaml(abridgeValue(rest, share)).trimEnd()}</pre>`,
    tables.map((table) => tableBlock(table, share)),
  ];
}
