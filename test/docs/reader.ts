// Someone who follows a page from top to bottom, in a folder where the package is installed.
import { spawn } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLI, folderWith } from '../support/cli.ts';
import { rigPath, runtimeEnv, scratchFolder } from '../support/runtimes.ts';
import { commandsOf, matches, withoutNumbers, type Block } from './blocks.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
].filter((name) => name.endsWith('.md'));

const LINKS = {
  'node_modules/arcaflow-ts': ROOT,
  'node_modules/.bin/arcaflow': CLI,
  'node_modules/.bin/esbuild': join(ROOT, 'node_modules/.bin/esbuild'),
};

/** The manual names an image that readers can pull. The tests pull none, and pack Debian's Redis instead. */
const withLocalImages = (text: string) => text.replaceAll('docker.io/library/redis:7', 'localhost/redis:1');

/** The working folder, the exported variables and `$?` carry over from one command to the next, as in one shell. */
const SHELL = `
state=$1 command=$2
[[ -f $state ]] && . "$state"
eval "$command"
status=$?
{ export -p; printf 'cd %q\\n(exit %d)\\n' "$PWD" $status; } >"$state"
exit $status
`;

/** A workflow around some steps. Whatever input they use may be of any type. */
function workflowAround(steps: string): string {
  const names = new Set(Array.from(steps.matchAll(/\$\.input\.(\w+)/g), ([, name]) => name));
  const properties = [...names].map((name) => `${name}: {type: {type_id: any}}`).join(', ');
  return `version: v0.2.0
input: {root: Input, objects: {Input: {id: Input, properties: {${properties}}}}}
outputs: {success: {done: true}}
steps:
${steps.replace(/^(?=.)/gm, '  ')}`;
}

export class Reader {
  readonly folder = folderWith({
    'package.json': JSON.stringify({ private: true, type: 'module', scripts: { arcaflow: 'arcaflow' } }),
  });
  readonly #home = scratchFolder();

  constructor({ withExamples }: { withExamples: boolean }) {
    for (const [name, target] of Object.entries(LINKS)) {
      mkdirSync(dirname(join(this.folder, name)), { recursive: true });
      symlinkSync(target, join(this.folder, name));
    }
    if (withExamples) cpSync(join(ROOT, 'workflows'), join(this.folder, 'workflows'), { recursive: true });
  }

  async file({ tags: { file }, text }: Block): Promise<void> {
    folderWith({ [file]: withLocalImages(text) }, this.folder);
    if (/\.[cm]?js$/.test(file)) await this.#succeed(process.execPath, ['--check', file]);
  }

  async console({ tags, text }: Block): Promise<void> {
    const commands = commandsOf(text);
    const compared = 'measured' in tags ? withoutNumbers : String;
    for (const [index, { command, output: written }] of commands.entries()) {
      const [before, after] = written.split(/^\^C\n/m);
      const output = after === undefined ? written : before + after;
      const args = ['-c', SHELL, 'bash', join(this.#home, 'shell-state'), command];
      const isTime = (stderr: string) => matches(compared(stderr), compared(`${before}…\n`));
      const result = await this.#run('bash', args, after === undefined ? undefined : isTime);
      const next = commands[index + 1];
      const code = next?.command === 'echo $?' ? result.code : Number(next ? 0 : (tags.exit ?? 0));
      const stream = 'stderr' in tags ? 'stderr' : 'stdout';
      const shown = matches(compared(result[stream]), compared(output)) ? result[stream] : output;
      // The other stream is there to explain a failure.
      if (result.code !== code) expect({ command, ...result }).toEqual({ command, code });
      expect({ command, [stream]: result[stream] }).toEqual({ command, [stream]: shown });
    }
  }

  config({ text }: Block): Promise<void> {
    return this.#check(workflowAround('step: {kind: dummy, name: Ada}\n'), text);
  }

  steps({ text }: Block): Promise<void> {
    return this.#check(workflowAround(text), '{}');
  }

  /** `arcaflow images` finds every mistake that needs no plugin, and starts nothing. */
  async #check(workflow: string, config: string): Promise<void> {
    folderWith({ '.excerpt.yaml': workflow, '.config.yaml': config }, this.folder);
    await this.#succeed(process.execPath, [CLI, 'images', '--workflow=.excerpt.yaml', '--config=.config.yaml']);
  }

  async #succeed(file: string, args: string[]): Promise<void> {
    const { code, stderr } = await this.#run(file, args);
    if (code !== 0) throw new Error(stderr);
  }

  /** Presses Ctrl-C once `interruptAt` accepts stderr. */
  #run(file: string, args: string[], interruptAt?: (stderr: string) => boolean) {
    const env = runtimeEnv(this.#home);
    const tools = [this.folder, ...(process.env.ARCAFLOW_TEST_RIG ? [rigPath('mermaid')] : [])];
    env.PATH = [...tools.map((folder) => join(folder, 'node_modules/.bin')), env.PATH].join(delimiter);
    env.npm_config_offline = 'true';
    if (process.env.ARCAFLOW_TEST_KUBECONFIG) env.KUBECONFIG = process.env.ARCAFLOW_TEST_KUBECONFIG;
    // In a process group of its own, which the signal reaches whole, as it does from a terminal.
    const child = spawn(file, args, { cwd: this.folder, env, detached: interruptAt !== undefined });
    const text = { stdout: '', stderr: '' };
    child.stdin.end();
    child.stdout.setEncoding('utf8').on('data', (chunk) => (text.stdout += chunk));
    child.stderr.setEncoding('utf8').on('data', (chunk) => {
      text.stderr += chunk;
      if (!interruptAt?.(text.stderr)) return;
      interruptAt = undefined;
      process.kill(-child.pid, 'SIGINT');
    });
    return new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve, reject) => {
      child.on('error', reject).on('close', (code, signal) => resolve({ code: code ?? signal, ...text }));
    });
  }
}
