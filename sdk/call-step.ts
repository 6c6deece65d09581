// One run of a step: its input is read, its code is called, and its output is checked.
import { format, inspect } from 'node:util';
import type { StepResult } from '../protocol/messages.ts';
import { fromPlain, NotDataError, toNative } from '../schema/plain.ts';
import { tryRead } from '../schema/read-value/read-value.ts';
import type { Value } from '../schema/value.ts';
import { joinWords, quote } from '../util/wording.ts';
import { DebugLog } from './debug-log.ts';
import { stepSchema, type Step } from './step.ts';

const PRINTED_IN_A_CRASH = 2000;

export interface Surroundings {
  readonly contextFolder: string;
  /** Sends what `work` prints to `log`. Absent in a process that the plugin does not own. */
  readonly capture?: (<T>(log: DebugLog, work: () => Promise<T>) => Promise<T>) | undefined;
}

function checkOutput(step: Step, returned: unknown): { outputId: string; data: Value } {
  const { outputs } = stepSchema(step);
  const refuse = (what: string): never => {
    throw new Error(`step ${quote(step.id)} returned ${what}`);
  };
  const { outputId, data } = (returned ?? {}) as { outputId?: unknown; data?: unknown };
  if (typeof outputId !== 'string') {
    return refuse(`${inspect(returned, { depth: 0, breakLength: Infinity })} instead of { outputId, data }`);
  }
  const output = outputs.get(outputId);
  if (!output) {
    return refuse(`the output ${quote(outputId)}, but declares ${joinWords([...outputs.keys()].map(quote), 'and')}`);
  }
  try {
    const read = tryRead(output.schema, fromPlain(data, 'exact'), 'data');
    return 'error' in read ? refuse(`a bad ${quote(outputId)} output: ${read.error}`) : { outputId, data: read.value };
  } catch (error) {
    if (!(error instanceof NotDataError)) throw error;
    return refuse(`a bad ${quote(outputId)} output: ${error.message}`);
  }
}

/** Runs a step on an input that its type has read. Rejects with an error whose message tells the whole cause. */
export async function callStep(
  step: Step,
  input: Value,
  signal: AbortSignal,
  { contextFolder, capture }: Surroundings,
  ready: () => void = () => {},
): Promise<StepResult> {
  const printed = new DebugLog();
  const log = (...parts: unknown[]): void => printed.write(`${format(...parts)}\n`);
  const work = async (): Promise<unknown> =>
    await step.run(toNative(step.input, input) as never, { signal, log, contextFolder, ready });
  let returned: unknown;
  try {
    returned = await (capture ? capture(printed, work) : work());
  } catch (error) {
    // The protocol has no place for the logs of a step that crashed.
    const last = printed.tail(PRINTED_IN_A_CRASH).trimEnd();
    const message = `step ${quote(step.id)} threw ${inspect(error)}${last && `\nBefore that it printed:\n${last}`}`;
    throw new Error(message, { cause: error });
  }
  return { ...checkOutput(step, returned), debugLogs: printed.tail() };
}
