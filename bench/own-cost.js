// What the engine costs with no containers, and how that grows.
import { appendFileSync, copyFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { range, success, verify, workflow, writeFolder } from './files.js';
import { describeMemory, describeRatio, describeTime, measure, median } from './measure.js';

const greeting = (id) => `!expr $.steps.${id}.greet.success.message`;
const HELLO = success(['text: Hello x!']);
const ROW =
  '{type_id: object, id: Row, properties: {index: {type: {type_id: integer}}, label: {type: {type_id: string}}, value: {type: {type_id: float}}}}';
const BYTES_PER_ROW = 56;

function loop(size, secret) {
  const name = `{name: {type: {type_id: string}, secret: ${secret}}}`;
  const files = {
    'workflow.yaml': workflow({
      properties: `{items: {type: {type_id: list, items: {type_id: object, id: Input, properties: ${name}}}}}`,
      steps: ['loop: {kind: foreach, workflow: item.yaml, items: !expr $.input.items}'],
      output: ['all: !expr $.steps.loop.outputs.success.data'],
    }),
    'item.yaml': workflow({
      properties: name,
      steps: ['a: {kind: dummy, name: !expr $.input.name}'],
      output: [`text: ${greeting('a')}`],
    }),
    'input.yaml': `items:\n${range(size)
      .map((at) => `  - name: n${at}\n`)
      .join('')}`,
  };
  return [files, success(['all:', ...range(size).map((at) => `    - text: Hello n${at}!`)])];
}

/** Each makes the files of a run of some size, and what it must print. */
const SCALING = [
  {
    name: 'dummy steps in a chain',
    sizes: [1000, 10_000],
    limit: 512,
    make(size) {
      const steps = range(size).map(
        (at) => `s${at}: {kind: dummy, name: x, nickname: ${at ? greeting(`s${at - 1}`) : 'x'}}`,
      );
      return [{ 'workflow.yaml': workflow({ steps, output: [`text: ${greeting(`s${size - 1}`)}`] }) }, HELLO];
    },
  },
  {
    name: 'dummy steps in a fan',
    sizes: [1000, 10_000],
    limit: 512,
    make(size) {
      const steps = range(size).map((at) => `s${at}: {kind: dummy, name: x}`);
      const output = ['all:', ...range(size).map((at) => `  - ${greeting(`s${at}`)}`)];
      return [
        { 'workflow.yaml': workflow({ steps, output }) },
        success(['all:', ...range(size).map(() => '    - Hello x!')]),
      ];
    },
  },
  { name: 'dummy items of a foreach', sizes: [10_000, 100_000], limit: 512, make: (size) => loop(size, false) },
  { name: 'items with a secret each', sizes: [800, 8000], limit: 512, make: (size) => loop(size, true) },
  {
    name: 'MB of input',
    sizes: [1, 10],
    limit: 1024,
    make(size) {
      const rows = range(Math.ceil((size * 1e6) / BYTES_PER_ROW)).map((at) => 100_000 + at);
      const files = {
        'workflow.yaml': workflow({
          properties: `{rows: {type: {type_id: list, items: ${ROW}}}}`,
          steps: ['a: {kind: dummy, name: x}'],
          output: ['last: !expr $.input.rows[-1].index'],
        }),
        'input.yaml': `rows:\n${rows.map((at) => `  - index: ${at}\n    label: r${at}\n    value: ${at}.5\n`).join('')}`,
      };
      return [files, success([`last: ${rows.at(-1)}`])];
    },
  },
];

const ratio = (a, b, key, target) => describeRatio(median(a, key) / median(b, key), target);

/** The launcher tells binaries apart by their size too. */
function copyOfNode(scratch) {
  const copy = join(scratch, 'other-node');
  copyFileSync(process.execPath, copy);
  appendFileSync(copy, '\0');
  return copy;
}

async function builtinHello({ command, env, scratch }) {
  const options = { cwd: resolve('workflows/hello'), env };
  const stdout = success(['message: Hello, World!']);
  const otherCommand = command.with(0, copyOfNode(scratch));
  const otherOptions = { ...options, env: { ...env, XDG_CACHE_HOME: join(scratch, 'other-cache') } };
  const other = async () => verify('hello', await measure(otherCommand, otherOptions), { stdout });
  await other();
  return {
    contenders: {
      other,
      bare: () => measure([process.execPath, '-e', '0'], options),
      hello: async () => verify('hello', await measure(command, options), { stdout }),
    },
    repeats: 7,
    rows({ bare, hello, other }) {
      const otherRatios = `${ratio(other, hello, 'seconds', 1.15)}, ${ratio(other, hello, 'megabytes', Infinity)}`;
      const ratios = `${ratio(hello, bare, 'seconds', 4)}, ${ratio(hello, bare, 'megabytes', Infinity)}`;
      return [
        ['`node -e 0`', describeTime(bare), describeMemory(bare), '', ''],
        ['builtin hello', describeTime(hello), describeMemory(hello, 100), ratios, '≤ 4 in time; ≤ 100 MB'],
        ['the same under another Node', describeTime(other), describeMemory(other), otherRatios, '≤ 1.15 in time'],
      ];
    },
  };
}

function scaling({ name, sizes, limit, make }, { command, env, scratch }) {
  const [small, large] = sizes.map((size) => {
    const [files, stdout] = make(size);
    const cwd = writeFolder(join(scratch, `${size} ${name}`), files);
    const args = files['input.yaml'] ? ['--input', 'input.yaml'] : [];
    return async () => verify(name, await measure([...command, ...args], { cwd, env }), { stdout });
  });
  return {
    contenders: { small, large },
    rows(samples) {
      const [few, many] = sizes.map((size) => `${size.toLocaleString('en')} ${name}`);
      const ratios = ['seconds', 'megabytes'].map((key) => ratio(samples.large, samples.small, key, 12)).join(', ');
      return [
        [few, describeTime(samples.small), describeMemory(samples.small), '', ''],
        [many, describeTime(samples.large), describeMemory(samples.large, limit), ratios, `≤ 12; ≤ ${limit} MB`],
      ];
    },
  };
}

function libraryRuns({ env }) {
  const program = [process.execPath, '--expose-gc', 'bench/library-runs.js'];
  return {
    contenders: { ours: async () => JSON.parse(verify('library runs', await measure(program, { env }), {}).stdout) },
    isSingle: true,
    rows({ ours: [{ seconds, before, after }] }) {
      const heap = [before, after].map((bytes) => (bytes / 2 ** 20).toFixed(2)).join(' → ');
      return [['1,000 library runs', `${seconds.toFixed(2)} s`, `heap ${heap} MB`, '', 'no growth']];
    },
  };
}

export const OWN_COST = {
  header: ['Workload', 'Time', 'Memory', 'Time, memory ratios', 'Target'],
  workloads: {
    'builtin hello': builtinHello,
    ...Object.fromEntries(SCALING.map((each) => [each.name, (setting) => scaling(each, setting)])),
    'library runs': libraryRuns,
  },
};
