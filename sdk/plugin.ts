import type { Readable, Writable } from 'node:stream';
import { serve, type Service } from '../protocol/server.ts';
import { tryRead } from '../schema/read-value/read-value.ts';
import type { Value } from '../schema/value.ts';
import { writePluginSchema } from '../schema/export/write-type.ts';
import { suggest } from '../util/suggest.ts';
import { quote } from '../util/wording.ts';
import { callStep, type Surroundings } from './call-step.ts';
import { stepSchema, type Step } from './step.ts';

export interface Plugin {
  readonly steps: readonly Step[];
  /** Speaks the plugin protocol over a pair of streams, and touches nothing global. `signal` aborts its steps. */
  serve(
    streams: { readonly input: Readable; readonly output: Writable; readonly contextFolder?: string | undefined },
    signal: AbortSignal,
  ): Promise<void>;
}

export function findStep(steps: readonly Step[], id: string): Step {
  const step = steps.find((candidate) => candidate.id === id);
  if (step) return step;
  const hint = suggest(
    id,
    steps.map((candidate) => candidate.id),
  );
  throw new Error(`the plugin has no step ${quote(id)}${hint ? `; ${hint}` : ''}`);
}

/** The plugin's schema, as the handshake sends it. */
export function schemaOf(steps: readonly Step[]): Value {
  return writePluginSchema({ steps: new Map(steps.map((step) => [step.id, stepSchema(step)])) });
}

export function serviceOf(steps: readonly Step[], schema: Value, surroundings: Surroundings): Service {
  return {
    schema,
    cancellable: (stepId) => steps.some(({ id, cancellable }) => id === stepId && cancellable),
    async run(stepId, input, signal, ready) {
      const step = findStep(steps, stepId);
      const read = tryRead(step.input, input, 'input');
      if ('error' in read) throw new Error(`step ${quote(stepId)} got a bad input: ${read.error}`);
      return await callStep(step, read.value, signal, surroundings, ready);
    },
  };
}

/** Makes a plugin of one or more steps, to pass to `runPlugin` or to an engine in the same process. */
export function definePlugin(...steps: readonly Step[]): Plugin {
  if (steps.length === 0) throw new TypeError('a plugin needs at least one step');
  const repeated = steps.find((step, index) => steps.findIndex(({ id }) => id === step.id) < index);
  if (repeated) throw new TypeError(`two steps have the ID ${quote(repeated.id)}`);
  let schema: Value | undefined;
  return {
    steps,
    async serve({ input, output, contextFolder = process.cwd() }, signal) {
      schema ??= schemaOf(steps);
      await serve({ input, output }, serviceOf(steps, schema, { contextFolder }), signal);
    },
  };
}
