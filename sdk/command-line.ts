// The command line that the plugins of every Arcaflow SDK share.
import { parseArgs } from 'node:util';
import { joinWords, quote } from '../util/wording.ts';
import { findStep } from './plugin.ts';
import type { Step } from './step.ts';

/** The last three are those of sysexits.h, as in the Python SDK. */
export const EXIT = { abandoned: 1, usage: 64, badInput: 65, bug: 70 } as const;

/** Ends the program with its message on stderr. */
export class Failure extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message: string) {
    super(message);
    this.exitCode = exitCode;
  }
}

export const USAGE = `This is an Arcaflow plugin. Give it one of:
  -f, --file FILE               run a step on the input in FILE, or on stdin if FILE is -
      --schema                  print the plugin's schema
      --json-schema input|output
                                print the JSON Schema of a step's input or outputs
      --atp                     speak the plugin protocol to an engine, on stdin and stdout
  -h, --help                    print this text
If the plugin has several steps, --file and --json-schema also need:
  -s, --step STEP
`;

const OPTIONS = {
  file: { type: 'string', short: 'f' },
  schema: { type: 'boolean' },
  'json-schema': { type: 'string' },
  atp: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  step: { type: 'string', short: 's' },
} as const;

export type Command =
  | { readonly action: 'help' }
  | { readonly action: 'atp' }
  | { readonly action: 'schema' }
  | { readonly action: 'json-schema'; readonly step: Step; readonly of: 'input' | 'output' }
  | { readonly action: 'run'; readonly step: Step; readonly file: string };

function chooseStep(steps: readonly Step[], id: string | undefined): Step {
  if (id !== undefined) return findStep(steps, id);
  if (steps[0] && steps.length === 1) return steps[0];
  const ids = steps.map((step) => quote(step.id));
  throw new Error(`choose a step with --step: ${joinWords(ids, 'or')}`);
}

function readCommand(args: string[], steps: readonly Step[]): Command {
  const { step, help, ...actions } = parseArgs({ args, options: OPTIONS }).values;
  if (help) return { action: 'help' };
  const given = Object.keys(actions).map((name) => `--${name}`);
  if (given.length > 1) throw new Error(`${joinWords(given, 'and')} cannot be used together`);
  if (actions.atp) return { action: 'atp' };
  if (actions.schema) return { action: 'schema' };
  if (actions.file !== undefined) return { action: 'run', step: chooseStep(steps, step), file: actions.file };
  const of = actions['json-schema'];
  if (of === undefined) throw new Error(`there is nothing to do\n${USAGE.trimEnd()}`);
  if (of !== 'input' && of !== 'output') throw new Error(`--json-schema takes input or output, not ${quote(of)}`);
  return { action: 'json-schema', step: chooseStep(steps, step), of };
}

/** Throws a `Failure`. */
export function parseCommand(args: string[], steps: readonly Step[]): Command {
  try {
    return readCommand(args, steps);
  } catch (error) {
    throw new Failure(EXIT.usage, (error as Error).message);
  }
}
