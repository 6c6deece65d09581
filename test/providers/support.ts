// Runs small workflows through the library, with a plugin whose every move the test can see and steer.
import { join } from 'node:path';
import { ArcaflowError, createEngine, type RunEvent } from '../../index.ts';
import { definePlugin } from '../../sdk/plugin.ts';
import { defineStep } from '../../sdk/step.ts';
import * as t from '../../sdk/t.ts';
import { folderWith } from '../support/cli.ts';
import '../support/preload.ts';
import { runtimeEnv } from '../support/runtimes.ts';

/** A whole workflow. `outputs` is the data of `success`, and `input` the properties of its input. */
export function workflow(steps: Record<string, string>, outputs: string, input = '{}'): string {
  return [
    'version: v0.2.0',
    `input: {root: Input, objects: {Input: {id: Input, properties: ${input}}}}`,
    'steps:',
    ...Object.entries(steps).map(([id, step]) => `  ${id}: ${step}`),
    'outputs:',
    `  success: ${outputs}`,
  ].join('\n');
}

/** An output that waits for all these steps, and holds the stage that each ended in. */
export function endings(...ids: string[]): string {
  const stages = ['outputs', 'crashed', 'deploy_failed', 'disabled'];
  const of = (id: string) => stages.map((stage) => `${stage}: !wait-optional '$.steps["${id}"].${stage}'`);
  return `{${ids.map((id) => `${id}: {${of(id).join(', ')}}`).join(', ')}}`;
}

/**
 * A step of the plugin `actor`. `script` has a word for each attempt, of which the last repeats: `success`, `error`,
 * `flaky`, `crash`, `serve` (until it is cancelled) or `hang`. With `after`, it first waits for that line of the diary.
 */
export function actor(name: string, script: string, keys = '', { after = '', step = 'act' } = {}): string {
  const input = `{name: ${name}, script: ${script}, after: "${after}"}`;
  return `{plugin: {deployment_type: builtin, src: actor}, step: ${step}, input: ${input}, ${keys}}`;
}

function makeActor(diary: string[]) {
  const watchers = new Set<() => void>();
  const write = (line: string) => {
    diary.push(line);
    watchers.forEach((look) => look());
  };
  const written = (line: string) =>
    new Promise<void>((resolve) => {
      const look = () => diary.includes(line) && resolve();
      watchers.add(look);
      look();
    });
  const said = t.object('Said', { attempt: t.integer() });
  const step = (id: string, cancellable: boolean) =>
    defineStep({
      id,
      cancellable,
      input: t.object('Part', {
        name: t.string(),
        script: t.string(),
        after: t.string(),
        duration: t.optional(t.string()),
      }),
      outputs: { success: said, error: said, flaky: said },
      async run({ name, script, after }, { signal }) {
        write(`${name} starts`);
        const attempt = diary.filter((line) => line === `${name} starts`).length;
        const word = script.split(' ').slice(0, attempt).at(-1);
        const cancelled = new Promise((resolve) => signal.addEventListener('abort', resolve));
        if (after) await Promise.race([written(after), cancelled]);
        if (word === 'hang') await new Promise(() => {});
        if (word === 'serve') await cancelled;
        write(`${name} ${signal.aborted ? 'is cancelled' : 'ends'}`);
        if (word === 'crash') throw new Error(`attempt ${attempt} broke`);
        return {
          outputId: word === 'error' || word === 'flaky' ? word : 'success',
          data: { attempt: BigInt(attempt) },
        };
      },
    });
  return definePlugin(step('act', true), step('deaf', false));
}

interface Options {
  files?: Record<string, string>;
  input?: unknown;
  config?: object;
  engine?: object;
  run?: object;
  /** Hears each event, and may interrupt the run. */
  onEvent?: (event: RunEvent, interrupt: () => void) => void;
}

/** `data` is the output, with integers as numbers. `errors` are the messages, if there is no output. */
export async function run(text: string, { files, input, config = {}, onEvent, ...more }: Options = {}) {
  const folder = folderWith({ 'workflow.yaml': text, ...files });
  const diary: string[] = [];
  const events: RunEvent[] = [];
  const controller = new AbortController();
  const engine = await createEngine(config, {
    env: runtimeEnv(),
    plugins: { actor: makeActor(diary) },
    ...more.engine,
  });
  const artifactsFolder = join(folder, 'artifacts');
  const outcome = await engine
    .run(join(folder, 'workflow.yaml'), input, { artifactsFolder, signal: controller.signal, ...more.run })
    .on('event', (event) => {
      events.push(event);
      onEvent?.(event, () => controller.abort());
    })
    .then(
      (result) => ({ data: JSON.parse(JSON.stringify(result)).data, errors: undefined }),
      (error) => {
        if (!(error instanceof ArcaflowError)) throw error;
        return { data: undefined, errors: error.diagnostics.map(({ message }) => message) };
      },
    );
  const ofType = <T extends RunEvent['type']>(type: T) =>
    events.filter((event) => event.type === type) as unknown as RunEvent<T>[];
  const warnings = ofType('log').flatMap(({ level, message }) => (level === 'warning' ? [message] : []));
  return { ...outcome, diary, ofType, warnings, folder, artifactsFolder, runId: ofType('run-started')[0]?.runId };
}

/** The output of a run that must give one. */
export async function outputOf(text: string, options?: Options) {
  const { data, errors } = await run(text, options);
  expect(errors).toBeUndefined();
  return data;
}

/** The messages for a workflow that must be refused before it runs. */
export async function refusalOf(text: string, options?: Options) {
  const { errors, runId } = await run(text, options);
  expect(runId).toBeUndefined();
  return errors;
}
