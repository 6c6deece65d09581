// A cell is read from its own column and table, or the file is refused. The plugin and `fromCsv` share the reader.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { BUILTIN_PLUGINS } from '../../plugins/index.ts';
import { plainNumber, readAmount, readNumber } from '../../source/table/numbers.ts';
import { parseRecords } from '../../source/table/records.ts';
import { UnreadableTableError } from '../../source/table/rows.ts';
import { RowSplitter } from '../../source/table/splitter.ts';
import { runOnce } from '../sdk/connect.ts';
import { scratchFolder } from '../support/runtimes.ts';

const folder = scratchFolder();
const printed = (name) => readFileSync(`test/plugins/tables/${name}.txt`, 'utf8');
const lines = (...rows) => `${rows.join('\n')}\n`;
const records = (text) => parseRecords(text).map((record) => Object.fromEntries(record));

async function verdict(content, check) {
  writeFileSync(join(folder, 'table.txt'), content);
  const input = { file: 'table.txt', checks: [check] };
  return (await runOnce(builtinDeployer(BUILTIN_PLUGINS), 'csv', 'check', input, folder)).data.checks[0];
}

// prettier-ignore
test.each([
  ['sar', '%user', 'Average:', 79.39, 3],
  ['sar-12-hour', '%idle', 'Average:', 5.49, 3],
  ['sar-12-hour', '%user', '12:40:03 PM', 48, 3],
  ['sar-german', '%user', 'Durchschn.:', 46.13, 3],
  ['sar-restart', '%idle', 'last', 12.94, 6],
  ['sadf', '%user', 'last', 47.98, 2],
  ['mpstat', '%usr', 'last', 30.15, 9],
  ['pidstat', '%CPU', 'last', 151.96, 2],
  ['vmstat', 'cs', 'last', 3692, 2],
  ['df', 'Use%', 'tmpfs', 1, 3],
  ['df-german', 'Verw%', '/dev/vda', 19, 2],
  ['df-busybox', 'Available', '/dev/mapper/system-scratch', 4, 4],
])('reads what %s prints: %s of %s', async (name, column, row, number, count) => {
  expect(await verdict(printed(name), { column, row, min: 0 })).toMatchObject({ passed: true, number });
  expect(await verdict(printed(name), { column, min: 0 })).toMatchObject({ passed: true });
  const values = records(printed(name)).map((record) => record[column]);
  expect(values).toHaveLength(count);
  expect(values).toContain(number);
});

test("reads this machine's df", () => {
  const size = execFileSync('df', ['-k', '--output=size', '/'], { encoding: 'utf8' }).split('\n')[1];
  const [root] = records(execFileSync('df', ['-k', '/'], { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C' } }));
  expect(root).toMatchObject({ '1K-blocks': Number(size), 'Mounted on': '/' });
});

// prettier-ignore
test.each([
  ['a row of units', lines('lap;ms;speed', ';ms;m/s', '1;0,25;3', '2;7;4')],
  ['dashes for units', lines('name,ms', ',-', 'a,7')],
  ['a dash for each unit', lines('lap,ms,note', '-,-,', '1,7,ok')],
  ['units in brackets', lines('lap,ms', '[-],[widgets]', '1,7')],
  ['unfamiliar units under a label', lines('lap,ms', 'Unit,widgets', '1,7')],
  ['unfamiliar units where a run has its number', lines('lap,ms', 'rounds,widgets', '1,7')],
  ['units that are counted', lines('name,ms', 'text,jiffies', 'a,7')],
  ['aligned units, and dashes', lines('name   ms   rate', '       ms  req/s', '----------------', 'a       7     10')],
  ['units after each header', lines('lap,ms', ',ms', '1,3', 'lap,ms', ',ms', '2,7')],
  ['a space in a label', lines('name       ms   n', 'log in      3   1', 'GET /a b    7   2')],
  ['a space in another name', lines('Test name   ms   n', 'login        3   1', 'pay          7   2')],
  ['a label that pushes its row aside', lines('name     ms   rate', 'a         3     10', 'a-very-long-name     7     10')],
  ['single spaces under a comment', lines('# n ms', '1 3', '# again', '2 7')],
  ['a separator after every row but the header', lines('name;ms', 'a;3;', 'b;7;')],
  ['rows that have more words than the header', lines('name       ms', 'first run   3', 'log in      7')],
  ['titles and a grouping row', lines('"Host:","box",,"User:","me"', '', 'cpu,,wait', 'usr,sys,ms', '1,2,7')],
  ['a grouping row that repeats its names', lines('cpu,cpu,wait', 'usr,sys,ms', '1,2,7')],
  ['a column without a name', lines('name,,ms', 'a,x,3', 'b,y,7')],
  ['a fence from Markdown', lines('```csv', 'name,ms', 'a,3', 'b,7', '```')],
  ['a title', lines('Results, day 1', '', 'name,ms', 'a,7')],
  ['a short row of totals', lines('name,ms,status', 'a,3,ok', 'total,7')],
  ['no last line break', 'name,ms\na,3\nb,7'],
])('reads %s', async (_, content) => {
  expect(await verdict(content, { column: 'ms', max: 7 })).toMatchObject({ passed: true, number: 7 });
  expect(records(content).at(-1).ms).toBe(7);
});

// prettier-ignore
test.each([
  ['a blank cell', lines('name    p50   p99   errors', 'login   10    40    0', 'search        950   0'), 'line 3 has nothing under "p50"'],
  ['a short row', lines('name    p50   p99   errors', 'login   10    40    0', 'search  950   0'), 'line 3 has nothing under "errors"'],
  ['a space that makes up for a blank', lines('name    p50   p99   errors', 'login   10    40    0', 'run 2         950   0', 'pay     10    40    0'), 'line 3 has nothing under "p50"'],
  ['a blank that a later space makes up for', lines('name    p50   p99   errors', 'login   10    40    0', 'search        950   3 lost'), 'line 3 has nothing under "p50"'],
  ['a row that is shifted', lines('name    p50   p99   errors', 'login   10    40    0', 'search        950   0       7'), 'line 3 has nothing under "p50"'],
  ['a short row between single spaces', lines('name p50 p99 errors', 'a 10 40 0', 'c 10 40 0', 'b 950 0'), 'line 4 has 3 cells separated by spaces'],
  ['a row that lacks one of its numbers', lines('name,p50,p99,errors', 'a,10,40,0', 'b,950,0'), 'line 3 has only 3 of 4 cells'],
  ['a table of text with a name in another place', lines('host,p99', 'a,low', 'p99,state', 'high,5'), 'line 3 may be the header of another table'],
  ['a last row that lacks cells', 'n,p99,status\n1,40,ok\n2,95', 'the last row, on line 3, is cut off'],
  ['a last row that stops at a separator', 'n,p99,status\n1,40,ok\n2,95,', 'the last row, on line 3, is cut off'],
  ['a last row without its last separator', 'n,p99,\n1,40,\n2,95', 'the last row, on line 3, is cut off'],
  ['an aligned number that is cut off', 'name     p99\na         40\nb        95', 'the last row, on line 3, is cut off'],
  ['an aligned row that ends after its label', 'name     p99\na         40\nb', 'line 3 has 1 cell'],
  ['decimal commas before empty cells', lines('name,p50,p99,note,error', 'a,950,5,940,25,,'), 'line 2 has 7 cells'],
  ['one decimal comma before an empty cell', lines('name,p50,p99,note', 'a,9,5,940,'), 'line 2 has 5 cells'],
  ['a header in another order', lines('run,p50,p99', '1,10,40', 'run,p99,p50', '2,950,12'), 'line 3 is a second header'],
  ['such a header in a comment', lines('# p50 p99', '10 40', '# p99 p50', '950 12'), 'line 3 is a second header'],
  ['a narrower header', lines('run,p99,p50', '1,40,10', 'run,rps', '2,12'), 'line 3 is a second header'],
  ['headers with numbers', lines('run,p99,50', '1,40,10', 'run,90,95', '2,12,13'), 'line 3 is a second header'],
  ['a wider header', lines('run,p99', '1,950', 'run,p99,rps', '3,40,100', '4,41,100'), 'a table starts on line 1'],
  ['one column before a wider table', lines('p99', '950', 'run,p99', '3,40', '4,41'), 'a table starts on line 1'],
  ['rows above the header', lines('1,950', 'run,p99', '3,40'), 'a table starts on line 1'],
  ['another table', lines('run,p99', '1,950', 'host,load', 'x,12'), 'line 3 may be the header of another table'],
  ['another table, with a number in its header', lines('run,p99,n', '1,950,1', '', 'host,load,5m', 'x,12,1'), 'line 4 may be the header of another table'],
  ['other units after the header again', lines('run,p99', ',ms', '1,40', 'run,p99', ',s', '2,12'), 'line 5 may give other units'],
])('refuses %s', async (_, content, cause) => {
  const message = expect.stringContaining(cause);
  expect(await verdict(content, { column: 'p99', row: 'last', max: 100 })).toMatchObject({ passed: false, message });
  expect(() => parseRecords(content)).toThrow(cause);
});

test('refuses the reports of sar that alternate', async () => {
  const { passed, message } = await verdict(printed('sar-two-reports'), { column: '%user', row: 'Average:', min: 0 });
  expect([passed, message]).toEqual([false, expect.stringContaining('cannot read')]);
});

// prettier-ignore
test.each([
  [lines('run,p99', 'a,timeout', 'b,40'), {}, '"timeout" on line 2 is not a number'],
  [lines('run,p99', ',NaN', 'b,40'), {}, '"NaN" on line 2 is not a number'],
  [lines('run,p99', 'a,refused', 'b,40'), {}, '"refused" on line 2 is not a number'],
  [lines('run,p99', 'a,(no data)', 'b,40'), {}, '"(no data)" on line 2 is not a number'],
  [lines('name\t\tp99\terrors', 'a\t\t40\t0', 'long-name\t950\t0'), {}, 'line 3 has a cell under no name'],
  [lines('room      p99  state', 'a          40  ok', '#general  950  ok'), {}, '"950" on line 3 is above'],
  [lines('p50,p99', 'refused,refused', '3,40'), {}, '"refused" on line 2 is not a number'],
  [lines('p50,p99', 'no route,host down', '3,40'), {}, '"host down" on line 2 is not a number'],
  [lines('p50,p99', '-,refused', '3,40'), {}, '"refused" on line 2 is not a number'],
  [lines('run,unit,p99', 'a,ms,', 'b,ms,40'), {}, '"" on line 2 is not a number'],
  [lines('run,p99', 'a,40ms', 'b,2s'), { row: 'b' }, '"2s" on line 3 has a unit'],
  [lines('cpus,p99', '"0,1",1.234'), { min: 5, max: 5000 }, 'is below the minimum'],
  [lines('p50,p99', '"12,5",1.234'), {}, 'is ambiguous'],
  [lines('p50\tp99', '0,5\t1.234'), {}, 'is ambiguous'],
  [lines('cpus;p99', '0,1;1,234'), {}, 'is ambiguous'],
  [lines('version,p99', '1.5,"1,234"'), { min: 5, max: 5000 }, 'is ambiguous'],
  [lines('name,p99', 'cpus,"0,1"', 'gbps,1.234'), { row: 'gbps', min: 5, max: 5000 }, 'is ambiguous'],
])('does not pass %j', async (content, check, cause) => {
  const message = expect.stringContaining(cause);
  expect(await verdict(content, { column: 'p99', max: 100, ...check })).toMatchObject({ passed: false, message });
});

// prettier-ignore
test.each([
  [lines('metric,value', 'rps,100', 'host,db', 'p99,40', 'wait,5ms'), { column: 'value', row: 'p99' }],
  [lines('run,p99', 'a,90', 'b,timeout', 'c,40'), { column: 'p99', row: 'c' }],
  [lines('run,p99', 'a,40', 'host,load', 'x,12'), { column: 'p99', row: 'a' }],
  [lines('run,p99', 'a,2s', 'b,40ms'), { column: 'p99', row: 'b', unit: 'ms' }],
  [lines('01:00:00 PM   p99', '01:00:01 PM    40'), { column: 'p99', row: '01:00:01' }],
])('judges a sound row of %j', async (content, check) => {
  expect(await verdict(content, { max: 50, ...check })).toMatchObject({ passed: true, number: 40 });
});

test.each([
  ['\ufeff"test","rps"\r\n"GET","1e3"\r\n', [{ test: 'GET', rps: 1000 }]],
  ['a,b\n', []],
  ['ms\n0,5\n1,5\n', [{ ms: 0.5 }, { ms: 1.5 }]],
  ['message\nall is well\nrun 2 ended\n', [{ message: 'all is well' }, { message: 'run 2 ended' }]],
  ['NAME  CPUS  MS\na     0,1,2 5\n', [{ NAME: 'a', CPUS: '0,1,2', MS: 5 }]],
  ['a,b,c\n1,x,\n,2,"1,234"\n3\n', [{ a: 1, b: 'x', c: '' }, { a: '', b: '2', c: '1,234' }, { a: 3 }]],
  [
    'n,p99\na,3 ms\nb,1.2s\nc,0\n',
    [
      { n: 'a', p99: '3 ms' },
      { n: 'b', p99: '1.2s' },
      { n: 'c', p99: '0' },
    ],
  ],
  ['n      ms\na    3 ms\n', [{ n: 'a', ms: '3 ms' }]],
  ['use\n5%\nN/A\n', [{ use: 5 }, { use: 'N/A' }]],
  ['ms\n1.5\nN/A\n-\ntimeout\n', [{ ms: 1.5 }, { ms: 'N/A' }, { ms: '-' }, { ms: 'timeout' }]],
  [
    'n;ms\na;0,5\nb;1.234\nc;N/A\n',
    [
      { n: 'a', ms: 0.5 },
      { n: 'b', ms: 1234 },
      { n: 'c', ms: 'N/A' },
    ],
  ],
  [
    'n;ms\na;0,5\nb;1.234\nc;refused\n',
    [
      { n: 'a', ms: '0,5' },
      { n: 'b', ms: '1234' },
      { n: 'c', ms: 'refused' },
    ],
  ],
  [
    'n;t\na;0,5 s\nb;1.234 ms\nc;1,234 s\n',
    [
      { n: 'a', t: '0,5 s' },
      { n: 'b', t: '1234 ms' },
      { n: 'c', t: '1.234 s' },
    ],
  ],
  ['version\n3.1\n3.10\n', [{ version: '3.1' }, { version: '3.10' }]],
  ['id\n9007199254740992\n9007199254740993\n', [{ id: '9007199254740992' }, { id: '9007199254740993' }]],
  ['ms\n2\n2.0\n3.10\n', [{ ms: 2 }, { ms: 2 }, { ms: 3.1 }]],
  [',__proto__\n0,1\n', [{ ['__proto__']: 1 }]],
])('the records of %j', (text, expected) => {
  expect(records(text)).toEqual(expected);
});

test.each([
  [' \n', 'it is empty'],
  ['a,a\n1,2\n', 'the header on line 1 has "a" twice'],
  ['a;b\nx;1.234\n', '"1.234" on line 2 is ambiguous'],
  ['a;b\nx;1.234\ny;N/A\n', '"1.234" on line 2 is ambiguous'],
  ['1700,504,Gateway Timeout\n', 'line 1 starts with the number "1700", so it is no header; put one in front'],
  ['5\n7\n', 'so it is no header'],
  ['1 2\n3 4\n', 'so it is no header'],
  ['1700,a\nlost,b\n1702,c\n', /is no header|a table starts on line 1/],
  ['run,ms,errors,note\nx,1,0,ok\ny,0,ok\n', 'line 3 has only 3 of 4 cells'],
  ['run,ms,errors,note\nx,1,0,ok\ny,0\n', 'line 3 has only 2 of 4 cells'],
  ['a,b\n1,2\n3', 'the last row, on line 3, is cut off'],
  ['a,b\n1,2\n"3,4\n', 'the row on line 3 has a quote that is never closed'],
])('%j has no records', (text, cause) => {
  expect(() => parseRecords(text)).toThrow(cause);
});

test('cells are cut as csv-parse cuts them, wherever the pieces of the text end', () => {
  const word = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
  const quoted = word('a', ',', '\n', '""', ' ').map((text) => `"${text}"`);
  const cell = fc.oneof(
    word('a', '1', ' '),
    word('a', '"').map((text) => `b${text}`),
    quoted,
    quoted.map((text) => ` ${text}`),
  );
  const table = fc
    .array(fc.array(cell, { minLength: 1, maxLength: 4 }), { maxLength: 5 })
    .map((rows) => rows.join('\n'));
  const property = fc.property(table, fc.integer({ min: 1, max: 9 }), (text, size) => {
    const rows = [];
    const splitter = new RowSplitter(',', 1, (row) => row && rows.push(row.cells));
    for (let at = 0; at < text.length; at += size) splitter.push(text.slice(at, at + size));
    splitter.end();
    const theirs = parse(text, { record_delimiter: '\n', relax_column_count: true, relax_quotes: true, ltrim: true });
    expect(rows).toEqual(theirs.map((row) => row.map((each) => each.trim())).filter((row) => row.some(Boolean)));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('a plain number is worth what the patterns for all spellings make of it', () => {
  const property = fc.property(fc.stringMatching(/^-?(0|[1-9]\d{0,9})(\.\d{1,9})?$/), (cell) => {
    expect([plainNumber(cell), readAmount(cell)]).toEqual([Number(cell), { ...readNumber(cell), unit: '' }]);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

describe('a random aligned table', () => {
  const number = fc.integer({ min: 0, max: 9_999_999 }).map((value) => String(value >> (value % 20)));
  const text = fc.constantFrom('a', 'login', 'a-long-label');
  const tables = (cell) =>
    fc.integer({ min: 2, max: 5 }).chain((width) => {
      const row = (item) => fc.array(item, { minLength: width, maxLength: width });
      return fc.record({
        columns: row(fc.record({ name: fc.constantFrom('n', 'rate', 'throughput'), isLeft: fc.boolean() })),
        gap: fc.integer({ min: 2, max: 4 }),
        rows: fc.array(row(cell), { minLength: 1, maxLength: 4 }).map((rows) => [Array(width).fill('1'), ...rows]),
      });
    });

  function check({ columns, gap, rows }) {
    const names = columns.map(({ name }, index) => `${name}_${index}`);
    const all = [names, ...rows];
    const pad = (cell, index) =>
      cell[columns[index].isLeft ? 'padEnd' : 'padStart'](Math.max(...all.map((row) => row[index].length)));
    const read = records(lines(...all.map((row) => row.map(pad).join(' '.repeat(gap)))));
    expect(read.map((record) => names.map((name) => String(record[name])))).toEqual(
      rows.filter((row) => row.some(Boolean)),
    );
  }

  test('with every cell filled is read', () => {
    const labelled = tables(number).chain((table) =>
      fc.array(fc.oneof(text, fc.constant('run 2')), { minLength: 5, maxLength: 5 }).map((labels) => ({
        ...table,
        rows: table.rows.map(([, ...rest], index) => [labels[index], ...rest]),
      })),
    );
    fc.assert(fc.property(labelled, check), { seed: 1, numRuns: 500 });
  });

  test('with blanks and spaces anywhere is read rightly or refused', () => {
    const cell = fc.oneof(number, number, text, fc.constantFrom('', '', 'run 2', 'timed out', '3 of 4'));
    const checkOrRefuse = (table) => {
      try {
        check(table);
      } catch (error) {
        if (!(error instanceof UnreadableTableError)) throw error;
      }
    };
    fc.assert(fc.property(tables(cell), checkOrRefuse), { seed: 1, numRuns: 3000 });
  });
});
