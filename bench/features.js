// What features cost, each beside the same run without it.
import { readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { range, verify, writeFolder } from './files.js';
import { describeMemory, describeRatio, describeTime, measure, median } from './measure.js';

const ITEMS = 100_000;
const GROUPS = 1000;

const describe = (samples) => `${describeTime(samples)}, ${describeMemory(samples)}`;
const greeting = (name) => `steps: {a: {kind: dummy, name: !expr ${name}}}`;
const RESULT = 'outputs: {success: {text: !expr $.steps.a.greet.success.message}}';
const COUNT = 'outputs: {success: {count: !expr length($.steps.loop.outputs.success.data)}}';
const COUNTED = `output_data:\n    count: ${ITEMS}\noutput_id: success\n`;

function runnerIn(cwd, { command, env }) {
  return (args, expected = { stdout: COUNTED }) =>
    async () =>
      verify(args.join(' '), await measure([...command, ...args], { cwd, env }), expected);
}

function inplace(setting) {
  const loop = (body) => `input: {items: {type: list, items: {type: object, properties: {name: string}}}}
steps: {loop: {items: !expr $.input.items, ${body}}}
${COUNT}`;
  const cwd = writeFolder(join(setting.scratch, 'in-place'), {
    'file.yaml': loop('workflow: item.yaml'),
    'item.yaml': `input: {name: string}\n${greeting('$.input.name')}\n${RESULT}`,
    'in-place.yaml': loop(`${greeting('$.item.name')}, ${RESULT}`),
    'input.yaml': `items:\n${range(ITEMS)
      .map((at) => `  - name: n${at}\n`)
      .join('')}`,
  });
  const runner = runnerIn(cwd, setting);
  const runs = ['file.yaml', 'in-place.yaml'].map((name) => runner([`--workflow=${name}`, '--input=input.yaml']));
  return {
    // From one run to the next, a machine's speed drifts by far more than these two differ. So they run side by side.
    contenders: { pairs: () => Promise.all(runs.map((run) => run())) },
    rows({ pairs }) {
      const [file, inPlace] = [0, 1].map((at) => pairs.map((pair) => pair[at]));
      const quotients = pairs.map(([a, b]) => ({
        seconds: b.seconds / a.seconds,
        megabytes: b.megabytes / a.megabytes,
      }));
      const ratios = ['seconds', 'megabytes'].map((key) => describeRatio(median(quotients, key), 1));
      return [['inplace', describe(file), describe(inPlace), `× ${ratios.join(', ')}`, '≤ 1 in time and memory']];
    },
  };
}

async function samples(setting) {
  const loop = (more) =>
    `steps: {loop: {matrix: {n: [${range(GROUPS).join(', ')}]}, repeat: ${ITEMS / GROUPS}, ${greeting('toString($.repeat)')}, ${RESULT}, ${more}}}\n${COUNT}`;
  const value = '"length($.steps.a.greet.success.message) + $.item.n + $.repeat"';
  const cwd = writeFolder(join(setting.scratch, 'samples'), {
    'plain.yaml': loop(''),
    'judged.yaml': loop(`metrics: {score: {value: !expr ${value}, better: higher, min: 1}}`),
  });
  const runner = runnerIn(cwd, setting);
  await runner(['--workflow=judged.yaml'])();
  const { stdout } = await runner(['results', '--format=json'], {})();
  const { groups } = JSON.parse(stdout);
  if (groups.length !== GROUPS || groups.flatMap((group) => group.samples).length !== ITEMS)
    throw new Error(`the baseline does not have ${ITEMS} samples in ${GROUPS} groups`);
  writeFolder(cwd, { 'baseline.json': stdout });
  return {
    contenders: {
      plain: runner(['--workflow=plain.yaml']),
      judged: runner(['--workflow=judged.yaml', '--baseline=baseline.json']),
    },
    rows({ plain, judged }) {
      const cost = describeRatio(median(judged) - median(plain), 2, ' s');
      return [['samples', describe(plain), describe(judged), cost, '≤ 2 s']];
    },
  };
}

/** In processor time. The resumed run is given the record of a fresh one, which is made once. */
function resuming(items, throughLibrary) {
  return async (setting) => {
    const name = `resume${items / 1000}k${throughLibrary ? ', library' : ''}`;
    const cwd = writeFolder(join(setting.scratch, name), {
      'workflow.yaml': `steps: {loop: {items: !expr "range(0, ${items})", ${greeting('toString($.item)')}, ${RESULT}}}\n${COUNT}`,
    });
    const command = throughLibrary ? [process.execPath, resolve('bench/library-call.js')] : setting.command;
    const runner = runnerIn(cwd, { command, env: { ...setting.env, XDG_STATE_HOME: join(cwd, 'state') } });
    const run = (...flags) => runner(['run', 'workflow.yaml', ...flags], { stdout: COUNTED.replace(ITEMS, items) });
    const fresh = run(...(throughLibrary ? ['--record'] : []));
    await fresh();
    const [first] = readdirSync(join(cwd, 'state/arcaflow'));
    return {
      contenders: { fresh, resumed: run(`--resume=${first}`) },
      rows(all) {
        const [without, resumed] = [all.fresh, all.resumed].map((runs) =>
          runs.map((each) => ({ ...each, seconds: each.processorSeconds })),
        );
        return [
          [
            name,
            describe(without),
            describe(resumed),
            `× ${describeRatio(median(resumed) / median(without), 1.5)}`,
            '≤ 1.5',
          ],
        ];
      },
    };
  };
}

export const FEATURES = {
  header: ['Workload', 'Without', 'With', 'Cost', 'Target'],
  workloads: {
    inplace,
    samples,
    resume1k: resuming(1000),
    resume10k: resuming(10_000),
    'resume10k, library': resuming(10_000, true),
  },
};
