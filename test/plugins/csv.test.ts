import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { BUILTIN_PLUGINS } from '../../plugins/index.ts';
import { scratchFolder } from '../support/runtimes.ts';
import { runOnce } from '../sdk/connect.ts';

const folder = scratchFolder();
const run = (input) => runOnce(builtinDeployer(BUILTIN_PLUGINS), 'csv', 'check', input, folder);

function judge(content, checks, options = {}) {
  writeFileSync(join(folder, 'results.csv'), content);
  return run({ file: 'results.csv', checks, ...options });
}

/** The output's ID, and what the one check says after naming its column and row. */
async function outcome(content, check, options) {
  const { outputId, data } = await judge(content, [{ column: 'error', ...check }], options);
  return `${outputId}: ${data.checks[0].message.replace(/^column "[^"]*"(, row "[^"]*")?: /, '')}`;
}

const RESULTS = 'run,error,status\nfirst,0.25,ok\nsecond,0.75,lost track\nAverage,0.5,ok\n';

test('lists each verdict with its deciding value and line', async () => {
  const checks = [
    { column: 'error', row: 'Average', max: 0.5 },
    { column: 'status', not_contains: 'lost' },
  ];
  const failure = 'column "status": "lost track" on line 3 contains "lost"';
  expect(await judge(RESULTS, checks)).toEqual({
    outputId: 'error',
    debugLogs: '',
    data: {
      error: `results.csv: ${failure}`,
      checks: [
        {
          column: 'error',
          row: 'Average',
          passed: true,
          value: '0.5',
          number: 0.5,
          line: 4n,
          message: 'column "error", row "Average": "0.5" on line 4 meets the maximum of 0.5',
        },
        { column: 'status', passed: false, value: 'lost track', line: 3n, message: failure },
      ],
    },
  });
});

test.each([
  [{ min: 0.25, max: 1 }, 'success: "0.25" on line 2 meets the minimum of 0.25'],
  [{ max: 0.8 }, 'success: "0.75" on line 3 meets the maximum of 0.8'],
  [{ max: 0.3 }, 'error: "0.75" on line 3 is above the maximum of 0.3 (2 cells are out of bounds)'],
  [{ min: 0.3 }, 'error: "0.25" on line 2 is below the minimum of 0.3'],
  [{ row: 'last', min: 0.5 }, 'success: "0.5" on line 4 meets the minimum of 0.5'],
  [{ row: 'AVERAGE', max: 0 }, 'error: "0.5" on line 4 is above the maximum of 0'],
  [{ max: 1, contains: '9' }, 'error: none of the 3 cells contains "9"'],
  [{ column: 'status', contains: 'lost' }, 'success: "lost track" on line 3 contains "lost"'],
  [{ column: 'status', not_contains: 'fire' }, 'success: none of the 3 cells contains "fire"'],
  [{ column: 'status', row: 'first', contains: 'lost' }, 'error: "ok" on line 2 does not contain "lost"'],
  [{ column: 'status', max: 1 }, 'error: "ok" on line 2 is not a number'],
  [{ column: 'eror', max: 1 }, 'error: the header on line 1 has no such column; did you mean "error"?'],
  [
    { column: 'ok', not_contains: 'x' },
    'error: the header on line 1 has no such column; it has "run", "error", "status"',
  ],
  [{ row: 'Avrage', max: 1 }, 'error: no row has that label; did you mean "Average"?'],
  [{}, 'error: the check needs min, max, contains or not_contains'],
  [{ max: NaN }, 'error: a bound of the check is not a number'],
])('judges %j', async (check, expected) => {
  expect(await outcome(RESULTS, check)).toBe(expected);
});

const utf16 = (text) => Buffer.from(text, 'utf16le');
const european = RESULTS.replaceAll(',', ';').replaceAll('.', ',');

test.each([
  ['a byte-order mark', `\ufeff${RESULTS}`, 3],
  ['UTF-16', utf16(`\ufeff${RESULTS.replaceAll(',', '\t')}`), 3],
  ['big-endian UTF-16', utf16(`\ufeff${RESULTS}`).swap16(), 3],
  ['CRLF and no last line break', RESULTS.trim().replaceAll('\n', '\r\n'), 3],
  ['CR', RESULTS.replaceAll('\n', '\r'), 3],
  ['bars', RESULTS.replaceAll(',', ' | '), 3],
  ['aligned spaces', RESULTS.replace('lost track', '"lost track"').replaceAll(',', '    '), 3],
  ['semicolons and decimal commas', european, 3],
  ['quoted decimal commas', RESULTS.replace(/0\.(\d+)/g, '"0,$1"'), 3],
  ['quotes among spaces', RESULTS.replace(/[^,\n]+/g, ' "$&" '), 3],
  ['a hint for Excel', `sep=;\n${european}`, 4],
  ['a title', `Results, day 1\n\n${RESULTS}`, 5],
  ['a title with more commas than the table', `a, b, c, d\ne, f, g, h\n${european}`, 5],
  ['a padded title that is a column name', `error,,\n,,\n${RESULTS}`, 5],
  ['settings above the header', `robot,r2,\nerror,0.1,\nspeed,5,fast\n${RESULTS}`, 6],
  ['empty rows', `\n${RESULTS.replaceAll('\n', '\n , ,\n')}\n`, 6],
  ['spaces and capitals in the header', RESULTS.replace('error', '\u00a0ERROR '), 3],
  ['a separator after every row', RESULTS.replaceAll('\n', ',\n'), 3],
  ['a line break in a cell', RESULTS.replace('ok', '"o\r\nk"'), 4],
  ['a comment and the header again', RESULTS.replace('second', '# resumed\nrun,error,status\nsecond'), 5],
  ['a header in a comment', '# error,run\n0.25,a\n0.75,b\n', 3],
  ['one column with decimal commas', 'error\n0,25\n0,75\n0,5\n', 3],
  ['one column under a title', 'Results, day 1\nerror\n0.25\n0.75\n', 4],
  ['a code page in cells that are not needed', Buffer.from(RESULTS.replace('first', 'für'), 'latin1'), 3],
])('reads a file with %s', async (_, content, line) => {
  const { outputId, data } = await judge(content, [{ column: 'error', min: 0, max: 0.75 }]);
  expect({ outputId, ...data.checks[0] }).toMatchObject({ outputId: 'success', number: 0.75, line: BigInt(line) });
});

test.each([
  ['a;1.234,5', 1234.5],
  ['a;1,234.5', 1234.5],
  ['a;1\u202f234,5', 1234.5],
  ["a;1'234", 1234],
  ['a;−1,5E-3', -0.0015],
  ['a;1.234e2', 123.4],
  ['a;+.5', 0.5],
  ['a;0,125', 0.125],
  ['a;1,234\nb;2000,5', 1.234],
  ['a;1.234\nb;2000,5', 1234],
  ['a;1.234;0.5', 1.234],
])('reads the number in %j', async (rows, number) => {
  const { data } = await judge(`run;error;other\n${rows}\n`, [{ column: 'error', row: 'a', min: -1 }]);
  expect(data.checks[0]).toMatchObject({ passed: true, number });
});

test.each(['', 'NaN', 'inf', '1e999', '0x10', '1e', '5xx', '1.2.3', '1 2', '-', '.'])(
  'takes %j for no number',
  async (cell) => {
    expect(await outcome(`run,error\na,${cell}\n`, { min: 0 })).toBe(`error: "${cell}" on line 2 is not a number`);
  },
);

const UNREADABLE = 'error: cannot read results.csv: ';
const SAVE_AGAIN = 'is in another encoding: save the file as UTF-8, or set encoding, such as windows-1252';

test.each([
  ['', {}, `${UNREADABLE}it is empty`],
  ['run,error\n\n', {}, 'error: there are no rows under the header on line 1'],
  ['error\n', {}, 'error: there are no rows under the header on line 1'],
  ['PK\x03\x04', {}, `${UNREADABLE}it is a workbook or an archive, not text; save the sheet as CSV`],
  [
    'run,error\n\0\0',
    {},
    `${UNREADABLE}it holds a zero byte: it is not text, or is UTF-32, or UTF-16 without a byte-order mark`,
  ],
  ['run,error\na,1\n"b,2\nc,3\n', {}, `${UNREADABLE}the row on line 3 has a quote that is never closed`],
  [
    'run,error\na,0,7\nb,0,9\n',
    {},
    `${UNREADABLE}line 2 has 3 cells separated by ",", but the header on line 1 has 2; ` +
      'a cell with a comma, even a decimal one, needs quotes',
  ],
  ['run,error\na,1\nb\n', { row: 'last' }, 'error: line 3 ends before this column'],
  ['run,status\na,error\nb,ok\n', {}, 'error: the header on line 1 has no such column; it has "run", "status"'],
  ['error\nrun,status\na,ok\nb,ok\n', {}, 'error: the header on line 2 has no such column; it has "run", "status"'],
  ['Error,ERROR\n1,2\n', {}, 'error: the name is ambiguous: the header on line 1 has it in columns 1 and 2'],
  [
    'run,error\nlast,1\nb,2\n',
    { row: 'last' },
    'error: the row is ambiguous: line 2 has that label, but is not the last',
  ],
  [
    'run,error\na,"1,234"\n',
    { min: 0 },
    'error: "1,234" on line 2 is ambiguous: it may be 1234 or 1.234; set decimal_mark to "." or ","',
  ],
  [
    'run;error\na;1.234\n',
    { min: 0 },
    'error: "1.234" on line 2 is ambiguous: it may be 1.234 or 1234; set decimal_mark to "." or ","',
  ],
  [
    'run;error\na;0.5\nb;0,7\n',
    { min: 0 },
    'error: "0,7" on line 3 is not a number with the decimal mark ".", as in "0.5" on line 2',
  ],
  [Buffer.from('run,error\na,ü\n', 'latin1'), { not_contains: 'ü' }, `error: "\ufffd" on line 2 ${SAVE_AGAIN}`],
  [
    Buffer.from('run,Höhe\na,1\n', 'latin1'),
    { column: 'Höhe' },
    `error: the header on line 1 has no such column; "H\ufffdhe" ${SAVE_AGAIN}`,
  ],
])('never passes %j', async (content, check, expected) => {
  expect(await outcome(content, { not_contains: 'lost', ...check })).toBe(expected);
});

test('finds labels beside an empty first column', async () => {
  expect(await outcome(',run,error\n,a,1\n', { row: 'a', max: 2 })).toBe(
    'success: "1" on line 2 meets the maximum of 2',
  );
});

describe('a label', () => {
  const LOCUST = 'Type,Name,error\nGET,/,10\nGET,get,900\n,Aggregated,120\n';

  test.each([
    ['Aggregated', 'success: "120" on line 4 meets the maximum of 500'],
    ['aggregated', 'success: "120" on line 4 meets the maximum of 500'],
    // The first column comes first, though the second has the very spelling.
    ['get', 'error: "900" on line 3 is above the maximum of 500'],
    ['Agregated', 'error: no row has that label; did you mean "Aggregated"?'],
    ['120', expect.stringContaining('error: no row has that label')],
  ])('%s is looked for in every column', async (row, expected) => {
    expect(await outcome(LOCUST, { row, max: 500 })).toEqual(expected);
  });

  test('in two columns is ambiguous', async () => {
    expect(await outcome('n,from,to,error\n1,a,b,1\n2,b,a,9\n', { row: 'a', max: 5 })).toBe(
      'error: the row is ambiguous: that label is in the columns "from" and "to"',
    );
  });
});

test.each([
  ['733us\nb,1.12s', 'ms', 'success: "1.12s" on line 3 meets the maximum of 1120 ms'],
  ['1m2.5s\nb,5s', 'ms', 'error: "1m2.5s" on line 2 is above the maximum of 1120 ms (2 cells are out of bounds)'],
  ['0\nb,"1,1 GB/s"', 'MB/s', 'success: "1,1 GB/s" on line 3 meets the maximum of 1120 MB/s'],
  ['950\nb,1.2k', 'req/s', 'error: "1.2k" on line 3 is above the maximum of 1120 req/s'],
  ['300', 'ms', 'success: "300" on line 2 meets the maximum of 1120 ms'],
  ['5%', undefined, 'success: "5%" on line 2 meets the maximum of 1120'],
  ['2.5 s', undefined, 'error: "2.5 s" on line 2 has a unit; set unit to that of min and max'],
  ['2 MB', 'ms', 'error: "2 MB" on line 2 cannot be converted to "ms"'],
  ['40\nb,1s', 'ms', 'error: "40" on line 2 has no unit, unlike "1s" on line 3'],
  ['512\nb,2G', 'G', 'error: "512" on line 2 has no unit, so it may not be in "G"'],
])('judges %j in the unit %s', async (rows, unit, expected) => {
  expect(await outcome(`run,error\na,${rows}\n`, { max: 1120, ...(unit && { unit }) })).toBe(expected);
});

describe('a file without a header', () => {
  const columns = ['time', 'error', 'status'];

  test('is refused, with the way to give one', async () => {
    expect(await outcome('1700,9,error\n', { not_contains: 'x' })).toBe(
      `${UNREADABLE}line 1 starts with the number "1700", so it is no header; name the columns with "columns"`,
    );
  });

  test.each([',', ';', '\t', '  '])('is read from its first line under given names, with %j', async (separator) => {
    const content = '1700,9,lost\n1701,1,ok\n'.replaceAll(',', separator);
    expect(await outcome(content, { max: 5 }, { columns })).toBe('error: "9" on line 1 is above the maximum of 5');
  });

  test('must have a cell for each name', async () => {
    expect(await outcome('1700;9;lost;x\n', { max: 5 }, { columns })).toBe(
      `${UNREADABLE}line 1 has 4 cells separated by ";", but the list of columns has 3`,
    );
  });
});

test('checks every row that has the label', async () => {
  expect(await outcome('run,error\na,1\nA,9\na,3\n', { row: 'a', max: 2 })).toBe(
    'error: "3" on line 4 is above the maximum of 2',
  );
});

test('takes a separator, a decimal mark and an encoding', async () => {
  const content = Buffer.from('run:Höhe\na:1,234\n', 'latin1');
  const options = { separator: ':', decimal_mark: ',', encoding: 'windows-1252' };
  expect(await outcome(content, { column: 'Höhe', max: 2 }, options)).toBe(
    'success: "1,234" on line 2 meets the maximum of 2',
  );
  expect(await outcome(content, { max: 2 }, { encoding: 'morse' })).toBe(
    `${UNREADABLE}the encoding "morse" is not known`,
  );
});

test('counts lines, and learns the decimal mark, far past the first chunk', async () => {
  const content = `run;error\r\n${'é;1.500\r\n'.repeat(70_000)}z;0,5\r\n`;
  expect(await outcome(content, { min: 1 })).toBe('error: "0,5" on line 70002 is below the minimum of 1');
});

describe('a relative path', () => {
  const checks = [{ column: 'error', max: 1 }];

  test('starts at the context folder, though the working folder has such a file too', async () => {
    writeFileSync(join(folder, 'package.json'), RESULTS);
    expect((await run({ file: 'package.json', checks })).outputId).toBe('success');
  });

  test('otherwise starts at the working folder', async () => {
    const path = join(scratchFolder(), 'here.csv');
    writeFileSync(path, RESULTS);
    const input = { file: relative('.', path), checks };
    const elsewhere = join(folder, 'a/b/c/d/e/f/g/h');
    expect((await runOnce(builtinDeployer(BUILTIN_PLUGINS), 'csv', 'check', input, elsewhere)).outputId).toBe(
      'success',
    );
  });

  test('is reported with both places', async () => {
    const error = `cannot read no.csv: there is no such file at ${folder}/no.csv or ${process.cwd()}/no.csv`;
    expect(await run({ file: 'no.csv', checks })).toMatchObject({
      outputId: 'error',
      data: { error, checks: [{ passed: false }] },
    });
  });

  test('must not be a folder', async () => {
    expect((await run({ file: '.', checks })).data.error).toBe('cannot read .: it is not a file');
  });
});
