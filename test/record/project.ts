// A user's folder, with records of its own and a plugin that leaves a trace of each real execution.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { eventsOf, folderWith, startCli } from '../support/cli.ts';

const SDK = new URL('../../dist/sdk.js', import.meta.url).href;

/** Files, and not its input, make it misbehave, so that a resumed run finds the input unchanged. */
export const PLUGIN = `
import { definePlugin, defineStep, runPlugin, t } from '${SDK}';
import { once } from 'node:events';
import { appendFileSync, existsSync, writeSync } from 'node:fs';

const result = t.object('Result', { text: t.string() });
await runPlugin(definePlugin(defineStep({
  id: 'work',
  cancellable: true,
  input: t.object('Work', { name: t.string(), text: t.withDefault(t.string(), ''), say: t.withDefault(t.string(), '') }),
  outputs: { success: result, error: result, odd: { schema: result, error: true }, other: result },
  async run({ name, text, say }, { signal }) {
    appendFileSync('trace', name + '\\n');
    if (say) console.log(say), writeSync(2, say + '\\n');
    if (existsSync(name + '.crash')) throw new Error('could not use ' + say);
    if (existsSync(name + '.hold') && !signal.aborted) await once(signal, 'abort');
    const outputId = ['error', 'odd', 'other'].find((id) => existsSync(name + '.' + id)) ?? 'success';
    return { outputId, data: { text: name + '(' + text + ')' } };
  },
})));
`;

/** JSON is YAML. A text that starts with `=` becomes an `!expr`. */
export function yaml(data: object): string {
  return JSON.stringify(data, null, 1).replace(/"=((?:[^"\\]|\\.)*)"/g, '!expr "$1"');
}

export function workflow(steps: object, success: object, properties = {}, outputs = {}): string {
  const input = { root: 'Input', objects: { Input: { id: 'Input', properties } } };
  return yaml({ version: 'v0.2.0', input, steps, outputs: { success, ...outputs } });
}

export const TEXT = { type: { type_id: 'string' } };
export const textOf = (step: string) => `=$.steps.${step}.outputs.success.text`;

export function traced(name: string, { text = undefined, say = undefined, ...more } = {}) {
  return { plugin: { deployment_type: 'node', src: 'plugin.mjs' }, input: { name, text, say }, ...more };
}

export class Project {
  folder: string;
  records: string;
  env: Record<string, string>;

  constructor(files: Record<string, string>) {
    this.folder = folderWith({ 'plugin.mjs': PLUGIN, ...files });
    this.env = { XDG_STATE_HOME: this.path('state') };
    this.records = this.path('state/arcaflow');
  }

  path = (name: string) => join(this.folder, name);
  read = (name: string) => readFileSync(this.path(name), 'utf8');
  write = (name: string, content = '') => void folderWith({ [name]: content }, this.folder);
  remove = (name: string) => rmSync(this.path(name), { recursive: true });
  start = (...args: string[]) => startCli(args, { cwd: this.folder, env: this.env });
  cli = (...args: string[]) => this.start(...args).done;
  json = async (...args: string[]) => JSON.parse((await this.cli(...args, '--format', 'json')).stdout);

  /** The names of the executions since the last call, sorted. */
  takeTrace(): string[] {
    if (!existsSync(this.path('trace'))) return [];
    const names = this.read('trace').split('\n').slice(0, -1).sort();
    this.remove('trace');
    return names;
  }

  /** `reasons` has each step that was not reused. */
  async run(...args: string[]) {
    const { code, stdout, stderr } = await this.cli('--log-format', 'json', ...args);
    const events = eventsOf(stderr);
    const again = events.filter(({ type, reused }) => type === 'step-resumed' && !reused);
    const reasons = Object.fromEntries(again.map(({ step, reason }) => [step, reason]));
    const id = events.find(({ type }) => type === 'run-started')?.runId;
    return { code, stdout, stderr, events, id, reasons, ran: this.takeTrace() };
  }
}
