// What it costs to move a step's files and output, in processor time, through the command and through the library.
import { readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { BUSYBOX, range, success, verify, writeFolder } from './files.js';
import { describeRatio, measure, median } from './measure.js';

const DONE = 'outputs: {success: {code: !expr $.steps.a.outputs.success.exit_code}}';
const PASSED = { stdout: success(['code: 0']) };

const waysOf = ({ command }) => ({
  command,
  library: [process.execPath, resolve('bench/library-call.js'), 'run', 'workflow.yaml'],
});

function row(label, base, ours, target) {
  const [theirs, own] = [base, ours].map((samples) => median(samples, 'processorSeconds'));
  return [label, `${theirs.toFixed(2)} s`, `${own.toFixed(2)} s`, describeRatio(own / theirs, target), `≤ ${target}`];
}

/** Copies `size` files into a container, and out again. */
function smallFiles(size, setting) {
  const cwd = writeFolder(join(setting.scratch, `files ${size}`), {
    'workflow.yaml': `steps: {a: {image: "${BUSYBOX}", command: ["true"], files: {/data: data}, artifacts: [/data]}}\n${DONE}`,
    'peer.sh': `id=$(podman create ${BUSYBOX} true)
      trap 'podman rm $id' EXIT
      podman cp data $id:/data
      podman start --attach $id
      mkdir -p artifacts/latest/a
      podman cp $id:/data artifacts/latest/a/data`,
  });
  writeFolder(join(cwd, 'data'), Object.fromEntries(range(size).map((at) => [`f${at}`, `${at}\n`.repeat(100)])));
  const runner = (program, expected) => async () => {
    rmSync(join(cwd, 'artifacts'), { recursive: true, force: true });
    const run = verify(program.join(' '), await measure(program, { cwd, env: setting.env }), expected);
    const copies = readdirSync(join(cwd, 'artifacts/latest/a/data')).length;
    if (copies !== size) throw new Error(`${program.join(' ')} kept ${copies} of ${size} files`);
    return run;
  };
  const ways = Object.entries(waysOf(setting));
  return {
    contenders: {
      peer: runner(['sh', '-e', 'peer.sh'], {}),
      ...Object.fromEntries(ways.map(([way, program]) => [way, runner(program, PASSED)])),
    },
    rows: (samples) =>
      ways.map(([way]) =>
        row(`${size.toLocaleString('en')} small files, to \`podman cp\`, ${way}`, samples.peer, samples[way], 1.5),
      ),
  };
}

const LINES_TARGETS = { command: 2.5, library: 2.5, '`results`': 4.5, '`report`': 2.5 };

/** A step that prints `size` short lines, and then what reads its record, each beside the same for one line. */
function shortLines(size, setting) {
  const { command, scratch } = setting;
  const programs = {
    ...waysOf(setting),
    '`results`': [...command, 'results'],
    '`report`': [...command, 'report'],
  };
  const contenders = [1, size].flatMap((lines) => {
    const cwd = writeFolder(join(scratch, `lines ${lines} of ${size}`), {
      'workflow.yaml': `steps: {a: {image: "${BUSYBOX}", command: [seq, "${lines}"]}}
metrics: {code: !expr $.steps.a.outputs.success.exit_code}\n${DONE}`,
    });
    const env = { ...setting.env, XDG_STATE_HOME: join(cwd, 'state') };
    return Object.entries(programs).map(([name, program]) => [
      `${name} ${lines}`,
      async () => verify(name, await measure(program, { cwd, env }), name in waysOf(setting) ? PASSED : {}),
    ]);
  });
  return {
    contenders: Object.fromEntries(contenders),
    rows: (samples) =>
      Object.keys(programs).map((name) =>
        row(
          `${size.toLocaleString('en')} lines, to one, ${name}`,
          samples[`${name} 1`],
          samples[`${name} ${size}`],
          LINES_TARGETS[name],
        ),
      ),
  };
}

const atSizes = (name, make, sizes) => sizes.map((size) => [`${name} ${size}`, (setting) => make(size, setting)]);

export const STEP_DATA = {
  header: ["A step's data", 'Compared with', 'Ours', 'Ratio', 'Target'],
  workloads: Object.fromEntries([
    ...atSizes('small files', smallFiles, [2000, 10_000]),
    ...atSizes('short lines', shortLines, [100_000, 1_000_000]),
  ]),
  needsPodman: true,
};
