import { execFile } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { LogThrottle } from '../../cli/display/throttle.ts';
import { CLI, folderWith } from '../support/cli.ts';
import { runtimeEnv } from '../support/runtimes.ts';
import { workflow } from '../support/workflows.ts';

/** Runs a line of shell, in which "$@" is the command. */
function shell(cwd, line) {
  const env = { ...runtimeEnv(), XDG_STATE_HOME: join(cwd, 'state') };
  return new Promise((resolve) =>
    execFile('bash', ['-c', line, 'bash', process.execPath, CLI], { cwd, env }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, stdout, stderr }),
    ),
  );
}

const printing = (characters) =>
  folderWith({
    'text.txt': 'x'.repeat(characters),
    'workflow.yaml': workflow(
      `steps: {a: {kind: dummy, name: x}}
outputs: {success: {a: !expr $.steps.a.greet.success, text: !expr 'readFile("text.txt")'}}`,
    ),
  });

test.each([
  // Like a disk that fills up, this limit takes a part of a write without an error.
  ['a file that takes only a part', 'trap "" XFSZ; ulimit -f 64; "$@" --no-record >out', 'file too large'],
  ['a full device', '"$@" >/dev/full', 'no space left on device'],
])('a result that goes to %s is exit 3', async (_name, line, cause) => {
  expect(await shell(printing(100_000), line)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(`error: cannot write to stdout: ${cause}\n`),
  });
});

test('a reader that stops early is no failure', async () => {
  expect(await shell(printing(3_000_000), 'set -o pipefail; "$@" | head -c 6')).toMatchObject({
    code: 0,
    stdout: 'output',
  });
});

test("a loop's results that no string can hold are printed, recorded and read back", async () => {
  const cwd = printing(5_000_000);
  const items = `[${Array(110).fill('{}').join()}]`;
  const loop = `steps: {a: {kind: foreach, workflow: workflow.yaml, items: ${items}}}\noutputs: {success: !expr $.steps.a.outputs.success}`;
  folderWith({ 'loop.yaml': workflow(loop) }, cwd);
  const { code, stderr } = await shell(
    cwd,
    `set -e; "$@" run loop.yaml >out; "$@" runs latest | tail -c $(wc -c <out) | cmp - out`,
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringMatching(/warning|error/) });
  expect(statSync(join(cwd, 'out')).size).toBeGreaterThan(550_000_000);
}, 600_000);

test("a flood of one step's lines is cut in the display, with a notice, and hides nothing else", () => {
  const throttle = new LogThrottle();
  const show = (step, level, time) => throttle.pass({ type: 'log', step, level, time, message: 'line' })?.message;
  const shown = Array.from({ length: 5000 }, () => show('a', 'debug', 0)).filter(Boolean);
  expect(shown).toEqual([...Array(2000).fill('line'), expect.stringContaining('some are left out')]);
  expect([show('b', 'debug', 0), show('a', 'warning', 0), show('a', 'debug', 1000)]).toEqual(['line', 'line', 'line']);
});
