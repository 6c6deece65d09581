// Presses Tab in real shells, each in a tmux of its own.
import { execFile } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { CLI, folderWith, runCli } from '../support/cli.ts';
import { describeWith, runtimeEnv, scratchFolder } from '../support/runtimes.ts';

const RUN_ID = '20260101-000000-abcdef';
const SHELLS = [
  ['bash', 'bash --norc', 'source <(arcaflow completion bash)'],
  ['zsh', 'zsh -f', 'autoload compinit; compinit -u; source <(arcaflow completion zsh)'],
  ['zsh, from $fpath', 'zsh -f', 'arcaflow completion zsh >~/_arcaflow; fpath+=(~); autoload compinit; compinit -u'],
  ['fish', 'fish --no-config', 'set fish_autosuggestion_enabled 0; arcaflow completion fish | source'],
];
const COMPLETIONS = [
  ['vali', 'validate'],
  ['--no-rec', '--no-record'],
  ['graph --sta', 'graph --stages'],
  ['run ben', 'run bench.yaml'],
  ['run --input ben', 'run --input bench.yaml'],
  ['run --input=ben', 'run --input=bench.yaml'],
  ['run --context fol', 'run --context folder/'],
  ['run --format y', 'run --format yaml'],
  ['validate --format t', 'validate --format text'],
  ['run --resume=2026', `run --resume=${RUN_ID}`],
  ['logs 2026', `logs ${RUN_ID}`],
  ['completion z', 'completion zsh'],
];

describeWith('shells', 'completion', () => {
  test.each(SHELLS)('works in %s', async (_name, shell, setUp) => {
    const cwd = folderWith({ 'bench.yaml': '', 'folder/a': '', 'follow.txt': '' });
    const home = scratchFolder();
    const env = { ...runtimeEnv(home), XDG_STATE_HOME: folderWith({ [`arcaflow/${RUN_ID}/record.jsonl`]: '' }) };
    symlinkSync(CLI, join(home, 'arcaflow'));
    env.PATH = `${home}:${env.PATH}`;
    const tmux = async (...args) =>
      (await promisify(execFile)('tmux', ['-f', '/dev/null', '-S', join(home, 'socket'), ...args], { cwd, env }))
        .stdout;

    /** A terminal has no event for what it shows. */
    async function until(text) {
      const deadline = Date.now() + 20_000;
      let screen;
      while (!(screen = await tmux('capture-pane', '-p', '-J')).includes(text) && Date.now() < deadline)
        await setTimeout(50);
      expect(screen).toContain(text);
    }

    await tmux('new-session', '-d', '-x', '200', '-y', '50', ...shell.split(' '));
    try {
      await tmux('send-keys', `${setUp}; printf 'set %s\\n' up`, 'Enter');
      await until('set up');
      for (const [typed, completed] of COMPLETIONS) {
        await tmux('send-keys', 'C-u', 'C-l');
        await tmux('send-keys', '-l', `arcaflow ${typed}\t`);
        await until(`arcaflow ${completed}`);
      }
    } finally {
      await tmux('kill-server');
    }
  });
});

test.each([
  [[], 'arcaflow completion needs SHELL: bash, zsh or fish'],
  [['csh'], 'SHELL must be bash, zsh or fish, not "csh"'],
])('completion %j is refused', async (args, message) => {
  const stderr = `error: ${message}\nsee arcaflow completion --help\n`;
  expect(await runCli(['completion', ...args])).toEqual({ code: 2, stdout: '', stderr });
});
