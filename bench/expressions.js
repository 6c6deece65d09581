// What expressions and readers cost, in processor time, through the command and through the library.
import { join, resolve } from 'node:path';
import { range, success, verify, writeFolder } from './files.js';
import { describeRatio, measure, median } from './measure.js';

const LIBRARY = [process.execPath, resolve('bench/library-call.js')];
const STEP = 'steps: {a: {kind: dummy, name: x}}';
const answer = (expression) => `outputs:\n  success:\n    answer: !expr ${expression}\n`;
const answered = (value) => success([`answer: ${value}`]);

const rowAt = (at) => ({
  time: 1_700_000_000_000 + at * 7,
  route: `/api/v1/item${at % 50}`,
  status: at % 100 === 0 ? 500 : 200,
  ms: ((at * 7919) % 100_000) / 100,
  bytes: (at * 31) % 20_000,
  host: `web${at % 8}`,
});
const csvOf = (rows) =>
  `${Object.keys(rowAt(0))}\n${range(rows)
    .map((at) => `${Object.values(rowAt(at))}\n`)
    .join('')}`;
const jsonOf = (rows) => JSON.stringify(range(rows).map(rowAt));
const FORMATS = {
  fromCsv: { write: csvOf, rowsPerMegabyte: 20_000, python: 'list(csv.DictReader(open("data")))' },
  fromJson: { write: jsonOf, rowsPerMegabyte: 10_000, python: 'json.load(open("data"))' },
};

/** A run is `{files, stdout, verb, python}`. With `python`, that program runs in place of the engine. */
function runner(run, way, name, { command, env, scratch }) {
  const { files, stdout, verb = 'run', python } = run;
  const cwd = writeFolder(join(scratch, name), files);
  const input = files['input.json'] ? ['input.json'] : [];
  const programs = {
    command: [...command, verb, 'workflow.yaml', ...input.map((file) => `--input=${file}`)],
    library: [...LIBRARY, verb, 'workflow.yaml', ...input],
  };
  const program = python ? ['/usr/bin/python3', '-c', `import csv, json\n${python}`] : programs[way];
  return async () => verify(name, await measure(program, { cwd, env }), { stdout });
}

/** Each pair is a row's label, the run that it is compared with, and its own run. */
function compared(name, targets, pairs) {
  return (setting) => {
    const rows = pairs().flatMap(([label, ...runs]) =>
      ['command', 'library'].map((way) => ({ label: `${label}, ${way}`, way, runs })),
    );
    const contenders = rows.flatMap(({ label, way, runs }, row) =>
      runs.map((run, at) => [`${label} ${at}`, runner(run, way, `${name} ${row >> 1} ${at}`, setting)]),
    );
    const describe = (samples) =>
      `${median(samples, 'processorSeconds').toFixed(2)} s, ${Math.round(median(samples, 'megabytes'))} MB`;
    return {
      contenders: Object.fromEntries(contenders),
      rows: (samples) =>
        rows.map(({ label }) => {
          const [base, ours] = [0, 1].map((at) => samples[`${label} ${at}`]);
          const ratios = Object.entries(targets).map(([key, target]) =>
            describeRatio(median(ours, key) / median(base, key), target),
          );
          return [label, describe(base), describe(ours), ratios.join(', '), `≤ ${Object.values(targets).join(', ')}`];
        }),
    };
  };
}

const growth = (name, size, make) =>
  compared(name, { processorSeconds: 12 }, () => [
    [`${name}: ${size.toLocaleString('en')}, to a tenth`, make(size / 10), make(size)],
  ]);

const LOOP_LENGTH = answer('length($.steps.loop.outputs.success.data)');

/** Each of `size` items computes something from all of `size` rows. */
function outerValue(expression) {
  return (size) => ({
    files: {
      'workflow.yaml': `input: {text: string, rows: {type: list, items: {type: object, properties: {ms: float}}}}
steps:
  loop:
    items: !expr range(0, ${size})
    steps: {a: {kind: dummy, name: !expr 'toString(${expression})'}}
${LOOP_LENGTH}`,
      'input.json': JSON.stringify({ text: jsonOf(size), rows: range(size).map((at) => ({ ms: at + 0.5 })) }),
    },
    stdout: answered(size),
  });
}

function boundConstant(size) {
  return {
    files: {
      'workflow.yaml': `steps:
  loop: {items: !expr 'bindConstants(range(0, ${size}), range(0, ${size}))', workflow: item.yaml}
${LOOP_LENGTH}`,
      'item.yaml': `input: {item: integer, constant: {type: list, items: integer}}
steps: {a: {kind: dummy, name: !expr 'toString($.input.constant[$.input.item])'}}
outputs: {success: !expr $.steps.a.greet.success}`,
    },
    stdout: answered(size),
  };
}

function manyLoops(size) {
  const loop = (at) => `  l${at}: {items: [a, b], steps: {s${at}: {kind: dummy, name: !expr $.item}}}\n`;
  return { verb: 'validate', files: { 'workflow.yaml': `steps:\n${range(size).map(loop).join('')}` } };
}

function tenMetrics(reader) {
  const { write, rowsPerMegabyte } = FORMATS[reader];
  const metric = (at) => `  p${at}: !expr percentile(${reader}(readFile("data"))[*].ms, ${90 + at})\n`;
  const run = (count, data) => ({
    files: { data, 'workflow.yaml': `${STEP}\nmetrics:\n${range(count).map(metric).join('')}${answer('1')}` },
    stdout: answered(1),
  });
  return compared(`metrics ${reader}`, { processorSeconds: 1.5 }, () =>
    [1, 10].map((megabytes) => {
      const data = write(megabytes * rowsPerMegabyte);
      return [`Ten metrics on \`${reader}\` of ${megabytes} MB, to one`, run(1, data), run(10, data)];
    }),
  );
}

function reading(reader, targets) {
  const { write, rowsPerMegabyte, python } = FORMATS[reader];
  return compared(reader, targets, () =>
    [10, 30].map((megabytes) => {
      const rows = megabytes * rowsPerMegabyte;
      const files = { data: write(rows), 'workflow.yaml': `${STEP}\n${answer(`length(${reader}(readFile("data")))`)}` };
      return [
        `\`${reader}\` of ${megabytes} MB, to Python`,
        { files, python: `print(len(${python}))`, stdout: `${rows}\n` },
        { files, stdout: answered(rows) },
      ];
    }),
  );
}

const PYTHON_CHECK = `rows = csv.reader(open("data"))
column = next(rows).index("ms")
print(max(float(row[column]) for row in rows))`;

const csvPlugin = compared('csv plugin', { processorSeconds: 2 }, () =>
  [100, 200].map((megabytes) => {
    const files = {
      data: csvOf(megabytes * FORMATS.fromCsv.rowsPerMegabyte),
      'workflow.yaml': `steps: {a: {plugin: {builtin: csv}, input: {file: data, checks: [{column: ms, max: 1000}]}}}
${answer('$.steps.a.outputs.success.checks[0].number')}`,
    };
    return [
      `The \`csv\` plugin on ${megabytes} MB, to Python`,
      { files, python: PYTHON_CHECK, stdout: '999.99\n' },
      { files, stdout: answered(999.99) },
    ];
  }),
);

export const EXPRESSIONS = {
  header: ['Work', 'Compared with', 'Ours', 'Ratio', 'Target'],
  workloads: {
    'outer fromJson': growth('`fromJson` in each item', 10_000, outerValue('fromJson($.input.text)[$.item].ms')),
    'outer [*]': growth('`[*]` in each item', 10_000, outerValue('max($.input.rows[*].ms)')),
    bindConstants: growth('`bindConstants`', 5000, boundConstant),
    'validate loops': growth('Loops to `validate`', 1000, manyLoops),
    'metrics fromCsv': tenMetrics('fromCsv'),
    'metrics fromJson': tenMetrics('fromJson'),
    'read fromCsv': reading('fromCsv', { processorSeconds: 1.5, megabytes: 2 }),
    'read fromJson': reading('fromJson', { processorSeconds: 4 }),
    'csv plugin': csvPlugin,
  },
};
