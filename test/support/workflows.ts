// Small workflows, run in process.
import { createEngine } from '../../index.ts';
import './preload.ts';

export const NO_INPUT = 'input: {root: Input, objects: {Input: {id: Input, properties: {}}}}';

/** A workflow from its `steps:` and `outputs:`, and the properties of its input. */
export function workflow(body: string, properties = '{}'): string {
  return `version: v0.2.0\n${NO_INPUT.replace('{}', () => properties)}\n${body}`;
}

/** Runs `workflow.yaml` and gives its result or its error, with all of its events. */
export async function runFiles(
  files,
  { input = {}, config = {}, engine: options = {}, onEvent = undefined, ...run } = {},
) {
  const engine = await createEngine(config, { env: {}, ...options });
  const events = [];
  const task = engine.run('workflow.yaml', input, { files, ...run }).on('event', (event) => {
    events.push(event);
    onEvent?.(event);
  });
  return task.then(
    (result) => ({ result, error: undefined, events }),
    (error) => ({ result: undefined, error, events }),
  );
}
