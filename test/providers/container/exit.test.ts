// Which exits of a container count as success.
import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { shellCommand } from '../../../providers/container/shell.ts';
import { describeWith, scratchFolder } from '../../support/runtimes.ts';
import { configFor, container } from '../containers.ts';
import { endings, refusalOf, run, workflow } from '../support.ts';

describeWith('podman', 'a container', () => {
  /** For each step, its message if it failed, or else its exit code. */
  async function exitsOf(keys: Record<string, string>) {
    const steps = Object.fromEntries(Object.entries(keys).map(([id, own]) => [id, container(own)]));
    const { data, ofType } = await run(workflow(steps, endings(...Object.keys(steps))), {
      config: configFor('podman'),
    });
    const ends = ofType('step-ended').map(({ step, message }) => [
      step,
      message ?? data[step].outputs.success.exit_code,
    ]);
    return Object.fromEntries(ends);
  }

  test('fails if any command of a pipe in `run` does, and explains SIGPIPE', async () => {
    expect(
      await exitsOf({
        hidden: 'run: (exit 3) | cat',
        broken: 'run: yes | head -n1 >/dev/null',
        meant: 'run: (yes || true) | head -n1',
      }),
    ).toEqual({
      hidden: 'failed: the container exited with code 3',
      broken: expect.stringMatching(/code 141\. That is SIGPIPE: .*\(COMMAND \|\| true\) \| head$/),
      meant: 0,
    });
  });

  test('succeeds with the codes under `exit_codes`, and no others', async () => {
    expect(
      await exitsOf({
        listed: 'run: exit 99, exit_codes: [0, 99]',
        other: 'run: exit 98, exit_codes: [0, 99]',
        zero: 'run: exit 0, exit_codes: [1]',
      }),
    ).toEqual({
      listed: 99,
      other: 'failed: the container exited with code 98',
      zero: 'failed: the container exited with code 0, which exit_codes does not list',
    });
  });
});

test.each([
  ['exit_codes: []', /exit_codes must have at least 1/],
  ['exit_codes: [256]', /exit_codes\[0\] must be .*255/],
  ['artifacts: [/a/x, {path: /b/x, optional: true}]', /two artifacts named "x"/],
  ['artifacts: [{path: x}]', /path must be an absolute path/],
])('%s is refused', async (keys, message) => {
  const options = { config: configFor('podman') };
  expect(await refusalOf(`steps: {a: ${container(keys)}}`, options)).toEqual([expect.stringMatching(message)]);
});

describe("`run` under this machine's sh, which on Debian lacks pipefail", () => {
  function runScript(script: string, PATH = process.env.PATH) {
    const [program, ...args] = shellCommand(script);
    const { status, stdout } = spawnSync(program, args, { env: { PATH }, encoding: 'utf8' });
    return { status, stdout };
  }

  test('fails in a pipe', () => {
    expect(runScript('(exit 3) | cat; echo on')).toEqual({ status: 3, stdout: '' });
  });

  test.each(['echo "a\\tb"; echo -n c; echo $#', 'x=$(false; echo on); echo $x'])('does as sh does in %s', (script) => {
    const { status, stdout } = spawnSync('/bin/sh', ['-ec', script], { env: {}, encoding: 'utf8' });
    expect(runScript(script)).toEqual({ status, stdout });
  });

  test('still stops at a failure where there is no bash', () => {
    const folder = scratchFolder();
    symlinkSync('/bin/cat', join(folder, 'cat'));
    expect(runScript('echo a | cat; false; echo b', folder)).toEqual({ status: 1, stdout: 'a\n' });
  });
});
