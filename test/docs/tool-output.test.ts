// Runs each recipe of docs/guides/tool-output.md, with its tool replaced by a script that repeats what the real one printed.
//
// tool-output/ holds short runs of wrk 4.1.0, k6 1.2.3, fio 3.33, iperf 3.12, pgbench 15, hyperfine 1.15.0, Go 1.26,
// JMH 1.37 and Google Benchmark 1.7.1.
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { folderWith, runCli } from '../support/cli.ts';
import { blocksOf } from './blocks.ts';

const BLOCKS = blocksOf(readFileSync('docs/guides/tool-output.md', 'utf8'));
const near = (...values) => values.map((value) => expect.closeTo(value, 3));

/** `end` finishes the script's line, for a tool that writes a file or has an exit code of its own. */
// prettier-ignore
const RECIPES = [
  { name: 'wrk', flags: ['--set=url=unused'], groups: {
    rps: [17484.05], 'latency 50%': [0.185], 'latency 75%': [0.213], 'latency 90%': [0.448], 'latency 99%': [3.31], errors: [0],
  } },
  { name: 'k6', end: '> summary.json; echo a summary for people; exit 99', groups: { p95: near(0.8869), failed: [0] } },
  { name: 'fio', groups: { 'iops read': [20218.781219], 'p99 read': [79.36] } },
  { name: 'iperf3', flags: ['--set=server=unused'], groups: { received: near(500.1372) } },
  { name: 'pgbench', groups: { tps: [1668.667762], latency: [1.199] } },
  { name: 'hyperfine', end: '> times.json', groups: {
    'time sleep 0.01': near(0.0112, 0.0113, 0.0125, 0.0113, 0.0111),
    'time sleep 0.02': near(0.0211, 0.0213, 0.0213, 0.0212, 0.0215),
  } },
  { name: 'go', groups: {
    'time Sort/size=10': [117.3, 108.7], 'time Sort/size=1000': [18723, 18373], 'time Nothing': [0.3121, 0.3123],
  } },
  { name: 'jmh', program: 'java', end: '> jmh.json', groups: {
    'time demo.Text.repeat 10': near(0.1124, 0.0304, 0.0651, 0.0189),
    'time demo.Text.repeat 1000': near(0.8037, 0.3542, 1.1295, 1.8929),
  } },
  { name: 'google-benchmark', program: 'bench', groups: {
    'time Copy/64': near(20.8864, 20.8839), 'time Copy/1048576': near(28859.099, 28830.7824),
  } },
];

async function follow({ name, program = name, end = '', flags = [] }, edit = (printed) => printed) {
  const cwd = folderWith({
    'workflow.yaml': BLOCKS.find(({ tags }) => tags.file === `${name}.yaml`).text,
    printed: edit(readFileSync(resolve(`test/docs/tool-output/${name}.txt`), 'utf8')),
    [program]: `#!/bin/sh\ncat printed ${end}\n`,
  });
  chmodSync(join(cwd, program), 0o755);
  const options = { cwd, env: { PATH: cwd + delimiter + process.env.PATH, XDG_STATE_HOME: join(cwd, 'state') } };
  const { code } = await runCli(flags, options);
  const { groups } = JSON.parse((await runCli(['results', '--format=json'], options)).stdout);
  const named = groups.map(({ metric, labels, samples }) => [[metric, ...Object.values(labels)].join(' '), samples]);
  return { code, groups: Object.fromEntries(named) };
}

test('every recipe of the page is run', () => {
  expect(BLOCKS.map(({ tags }) => tags.file)).toEqual(RECIPES.map(({ name }) => `${name}.yaml`));
});

test.each(RECIPES)('the recipe for $name', async (recipe) => {
  expect(await follow(recipe)).toEqual({ code: 0, groups: recipe.groups });
});

test('the recipe for wrk fails on errors, and reads a latency in seconds', async () => {
  const errors = '  Socket errors: connect 0, read 2, write 0, timeout 1\n  Non-2xx or 3xx responses: 40\n';
  const slow = (printed) => printed.replace('3.31ms', '1.20s ').replace('Requests/sec', `${errors}$&`);
  expect(await follow(RECIPES[0], slow)).toMatchObject({ code: 4, groups: { errors: [43], 'latency 99%': [1200] } });
});
