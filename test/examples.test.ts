import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parse } from 'yaml';
import { runCli } from './support/cli.ts';

const TIME = expect.stringMatching(/^\d{4}-\d\d-\d\dT/);

const EXAMPLES = [
  ['hello', [], 0, { message: 'Hello, World!' }],
  ['hello', ['--set', 'name=Ada'], 0, { message: 'Hello, Ada!' }],
  ['parallel', [], 0, { id: expect.stringMatching(/^[\da-f-]{36}$/), finished_at: TIME }],
  ['monitor', [], 0, { stopped_early: true }],
  ['loop', [], 0, { greetings: ['Ada', 'Bo', 'Cy'].map((name) => ({ message: `Hello, ${name}!` })) }],
  ['failure', [], 2, { reason: 'it timed out after 1s', noticed_at: TIME }],
  ['failure', ['--set', 'work_ms=0'], 0, { waited_ms: expect.any(Number) }],
];

test.each(EXAMPLES)('%s %j runs with no container runtime', async (name, args, exitCode, data) => {
  const { code, stdout } = await runCli(['--context', resolve('workflows', name), ...args], { env: { PATH: '' } });
  expect(parse(stdout).output_data).toEqual(data);
  expect(code).toBe(exitCode);
});

test('every example is run', () => {
  // These need containers. Their tests are providers/sweep, plugins/ros/example, docs/samples and providers/fault.
  const names = new Set([...EXAMPLES.map(([name]) => name), 'sweep', 'robot', 'redis', 'recovery']);
  expect(readdirSync('workflows').sort()).toEqual([...names].sort());
});

test('the README shows the Redis example as it is', () => {
  expect(readFileSync('README.md', 'utf8')).toContain(readFileSync('workflows/redis/workflow.yaml', 'utf8'));
});
