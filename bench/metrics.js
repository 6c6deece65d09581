// What it costs to collect, judge and compare many samples.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { range, success, verify, writeFolder } from './files.js';
import { alternate, describeMemory, describeTime, measure, median, printRow } from './measure.js';

const METRICS = `
    metrics:
      rps: {value: !expr $.item.size * 1000 + $.repeat, better: higher, min: 0}`;

const workflowWith = (metrics) => `
steps:
  bench:
    matrix: {size: [${range(100)}], clients: [${range(10)}]}
    repeat: 100
    steps:
      load: {kind: dummy, name: x}${metrics}
outputs:
  success: {items: !expr length($.steps.bench.outputs.success.data)}
`;

export async function benchMetrics({ command, env, scratch, rounds }) {
  const files = { 'plain.yaml': workflowWith(''), 'judged.yaml': workflowWith(METRICS) };
  const cwd = writeFolder(join(scratch, 'metrics'), files);
  const arcaflow = (...args) => measure([...command, ...args], { cwd, env });
  const stdout = success(['items: 100000']);
  verify('the baseline', await arcaflow('run', 'judged.yaml'), { stdout });
  writeFileSync(join(cwd, 'base.json'), verify('results', await arcaflow('results', '--format=json'), {}).stdout);
  const { plain, judged } = await alternate(rounds, {
    plain: async () => verify('no metrics', await arcaflow('run', 'plain.yaml'), { stdout }),
    judged: async () =>
      verify('metrics', await arcaflow('run', 'judged.yaml', '--baseline=base.json'), { stdout, stderr: '1,000 same' }),
  });
  const more = `${(median(judged) - median(plain)).toFixed(2)} s more`;
  printRow('100,000 items without metrics', describeTime(plain), describeMemory(plain), '', '');
  printRow(
    '100,000 samples in 1,000 groups, compared',
    describeTime(judged),
    describeMemory(judged),
    more,
    '< 2 s more',
  );
}
