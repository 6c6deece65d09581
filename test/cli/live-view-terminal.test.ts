// The command in a real terminal: tmux, on a socket of its own.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { CLI, folderWith } from '../support/cli.ts';
import { describeWith, runtimeEnv, scratchFolder } from '../support/runtimes.ts';

const FILES = {
  // It ends once there is a file "go", and takes no notice of being cancelled.
  'gate.mjs': `
    import { existsSync } from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    import { definePlugin, defineStep, runPlugin, t } from '${pathToFileURL(resolve('dist/sdk.js'))}';
    const outputs = { success: t.object('Out', {}) };
    async function run() {
      console.log('\\x1b[2J\\x1b[Hwiped');
      while (!existsSync('go')) await setTimeout(20);
      return { outputId: 'success', data: {} };
    }
    await runPlugin(definePlugin(defineStep({ id: 'gate', input: t.object('In', {}), outputs, cancellable: true, run })));`,
  'workflow.yaml': `
    version: v0.2.0
    input: {root: I, objects: {I: {id: I, properties: {}}}}
    steps:
      first: {kind: dummy, name: Ada}
      bad: {plugin: {deployment_type: builtin, src: utilities}, step: wait, input: {wait_time_ms: -1}, allow_failure: true}
      gate: {plugin: {deployment_type: node, src: gate.mjs}, input: {}, closure_wait_timeout: 600000}
      last: {plugin: {deployment_type: builtin, src: utilities}, step: uuid, input: {}, wait_for: !expr $.steps.gate.outputs}
    outputs:
      success: {done: !expr 'toLower($.steps.last.outputs.success.uuid) != ""'}`,
};

const COLOR = new RegExp(String.raw`\x1b\[\d+m`);

describeWith('tmux', 'the live view in a terminal', () => {
  let folder;
  let env;
  const tmux = async (...args) =>
    (await promisify(execFile)('tmux', ['-u', '-f', '/dev/null', '-S', 'socket', ...args], { cwd: folder, env }))
      .stdout;
  const type = (command) => tmux('send-keys', `clear; ${command}; echo "exit $?"`, 'Enter');
  const hasCursor = async () => (await tmux('display', '-p', '#{cursor_flag}')) === '1\n';
  const openGate = () => folderWith({ go: '' }, folder);
  const written = () => readFileSync(join(folder, 'written'), 'utf8');

  /** A terminal has no event for what it shows. */
  async function until(pattern, read = async () => (await tmux('capture-pane', '-p', '-J')).replace(/ +$/gm, '')) {
    const deadline = Date.now() + 60_000;
    let text;
    while (!pattern.test((text = await read())) && Date.now() < deadline) await setTimeout(100);
    expect(text).toMatch(pattern);
    return text.trimEnd();
  }

  const steady = (screen) =>
    screen
      .replace(/^\S+Z\s+/gm, '')
      .replace(/ +\d[\d.m]*s\b/g, ' 1s')
      .replace(/[⠀-⣿]/g, '*')
      .replace(/\d{8}-\d{6}-\w+/g, 'ID')
      .replace(/[ \t]+/g, ' ');

  beforeEach(async () => {
    folder = folderWith({ ...FILES, written: '', rc: `PS1='ready '\narcaflow() { node '${CLI}' "$@"; }` });
    env = runtimeEnv(scratchFolder());
    await tmux('new-session', '-d', '-x', '100', '-y', '30', 'bash', '--rcfile', 'rc');
    await tmux('pipe-pane', 'cat >>written');
    await until(/^ready/m);
  });

  afterEach(async () => {
    openGate();
    await tmux('kill-server');
  });

  test('shows the steps under the warnings, follows a resize, and leaves a summary', async () => {
    await type('arcaflow');
    expect(steady(await until(/✗ bad.*\n. gate .* running\n. last .* waiting for gate/)))
      .toBe(`warning step=bad failed with the output "error":
error: wait_time_ms is -1, but must not be negative
* 2/4 steps 1s 1 running, 1 waiting, 1 done, 1 failed
✓ first success
✗ bad 1s failed with the output "error": error: wait_time_ms is -1, but must not be negative
* gate 1s running
· last 1s waiting for gate`);
    expect(await hasCursor()).toBe(false);

    await tmux('resize-window', '-x', '30', '-y', '5');
    await until(/^. 2\/4 steps.*…\n✗ bad.*…\n. gate .* running\n… 2 more: 1 waiting, 1 done\n/m);
    await tmux('resize-window', '-x', '100', '-y', '30');
    await until(/must not be negative\n. gate .* running\n. last .* waiting for gate\n*$/);
    openGate();
    const screen = steady(await until(/^exit \d/m));
    expect(screen.slice(screen.lastIndexOf('✓ first'))).toBe(`✓ first success
✗ bad 1s failed with the output "error": error: wait_time_ms is -1, but must not be negative
✓ gate 1s success
✓ last 1s success
✓ output "success" 1s 3 done, 1 failed, run ID
output_data:
 done: true
output_id: success
exit 0
ready`);
    expect(await hasCursor()).toBe(true);
    expect(written()).toMatch(COLOR);
  });

  test('takes Ctrl-\\ as one signal, and goes on cleaning up', async () => {
    await type('arcaflow');
    await until(/gate .* running/);
    await tmux('send-keys', 'C-\\');
    await until(/SIGQUIT: closing all steps/);
    openGate();
    expect(await until(/^exit \d/m)).not.toContain('still cleaning up');
    expect(await hasCursor()).toBe(true);
  });

  test('gives the cursor back on Ctrl-Z and on the third Ctrl-C, and then tells what a resumed run reuses', async () => {
    await tmux('send-keys', 'arcaflow', 'Enter');
    await until(/gate .* running/);
    await tmux('send-keys', 'C-z');
    await until(/Stopped/);
    await until(/^1/, () => tmux('display', '-p', '#{cursor_flag}'));
    await type('fg');
    await until(/gate .* running/);
    for (const said of [/closing all steps/, /still cleaning up/, /^exit 1/m]) {
      await tmux('send-keys', 'C-c');
      await until(said);
    }
    expect(await until(/exiting without cleaning up/)).not.toContain('/4 steps');
    expect(await hasCursor()).toBe(true);

    openGate();
    await type('arcaflow --resume');
    expect(steady(await until(/^exit 0/m))).toMatch(/^info step=first reused\n[^]*^↺ first reused$/m);
  });

  test("at debug level the log scrolls above it, with a plugin's escapes spelt out; NO_COLOR holds", async () => {
    await type('NO_COLOR=1 arcaflow --debug');
    await until(/step=gate\s+running\n[^]*^. \d\/4 steps/m);
    openGate();
    expect(await until(/exit 0/, async () => written())).toContain(String.raw`\x1b[2J\x1b[Hwiped`);
    expect(written()).not.toMatch(COLOR);
  });

  test.each(['TERM=dumb arcaflow', 'arcaflow --no-progress', 'arcaflow 2>&1 | cat'])(
    '%s gives the plain log',
    async (command) => {
      await type(command);
      await until(/step=gate\s+running/);
      expect(await hasCursor()).toBe(true);
      openGate();
      expect(await until(/^exit 0/m)).not.toMatch(/[✓✗]/);
    },
  );
});
