// Judging 1 GB of messages, beside PyPI's rosbags, which only decodes the same topics.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { verify, writeFolder } from './files.js';
import { describeMemory, describeRatio, describeTime, measure, median } from './measure.js';

const PEER = resolve('bench/bags.py');
/** Each second has ten frames of a camera, and a hundred messages on each of the two topics that are asked about. */
const SECONDS = 1050;
const PER_TOPIC = SECONDS * 100;

const workflow = (file) => `steps:
  judge:
    plugin: { builtin: ros }
    step: check
    input:
      bag: ${file}
      requirements:
        - 'globally: /cmd_vel {linear.x > 0} causes /odom {twist.twist.linear.x > 0} within 1 s'
        - 'globally: some /odom {pose.pose.position.y = 2}'
outputs:
  success:
    matched: !expr $.steps.judge.outputs.success.checks[*].matched
`;

const describe = (samples, limit) => `${describeTime(samples)}, ${describeMemory(samples, limit)}`;

function bag([name, file, ...compression], { command, env, scratch, python }) {
  const cwd = writeFolder(join(scratch, name), { 'workflow.yaml': workflow(file) });
  execFileSync(python, [PEER, 'write', file, String(SECONDS), ...compression], { cwd, env });
  const size = `${(statSync(join(cwd, file)).size / 1e9).toFixed(2)} GB`;
  const runner = (program, stdout) => async () => verify(name, await measure(program, { cwd, env }), { stdout });
  return {
    contenders: {
      peer: runner([python, PEER, 'read', file], `${2 * PER_TOPIC}\n`),
      ours: runner(command, `output_data:\n    matched:\n${`        - ${PER_TOPIC}\n`.repeat(2)}output_id: success\n`),
    },
    rows: ({ peer, ours }) => [
      [name, size, describe(peer), describe(ours, 256), describeRatio(median(ours) / median(peer), 1), '< 1; < 256 MB'],
    ],
  };
}

const KINDS = [
  ['bag-ros1', 'run.bag'],
  ['bag-ros1-lz4', 'run.bag', 'lz4'],
  ['bag-mcap', 'run/run.mcap'],
  ['bag-mcap-zstd', 'run/run.mcap', 'zstd'],
];

export const BAGS = {
  header: ['Workload', 'File', 'rosbags', 'Ours', 'Ours ÷ rosbags', 'Target'],
  // The rig that has Podman has rosbags too.
  needsPodman: true,
  workloads: Object.fromEntries(KINDS.map((kind) => [kind[0], (setting) => bag(kind, setting)])),
};
