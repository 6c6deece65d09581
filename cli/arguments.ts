// The command line's words. Flags take one or two dashes, as Go's do.
import { parseArgs } from 'node:util';
import { parseDuration } from '../schema/units.ts';
import { nearest } from '../util/suggest.ts';
import { joinWords, quote } from '../util/wording.ts';

export class UsageError extends Error {}

const text = { type: 'string' } as const;
const flag = { type: 'boolean' } as const;

const FLAGS = {
  context: text,
  workflow: text,
  config: text,
  input: text,
  set: { type: 'string', multiple: true },
  format: text,
  'log-format': text,
  timeout: text,
  artifacts: text,
  report: text,
  resume: text,
  output: text,
  debug: flag,
  help: flag,
  version: flag,
  'get-namespaces': flag,
  'no-progress': flag,
  'no-record': flag,
  'no-cache': flag,
  'dry-run': flag,
  stages: flag,
  example: flag,
} as const;

type FlagName = keyof typeof FLAGS;

const SHORT_NAMES = new Map([
  ['h', 'help'],
  ['o', 'output'],
]);
const EVERYWHERE: FlagName[] = [
  'context',
  'workflow',
  'config',
  'debug',
  'help',
  'version',
  'log-format',
  'no-progress',
  'no-cache',
];

/** The further flags of each command. `run` is what the bare command does. */
const COMMANDS = {
  run: ['input', 'set', 'format', 'timeout', 'artifacts', 'report', 'resume', 'no-record', 'get-namespaces'],
  validate: ['input', 'set', 'format'],
  graph: ['output', 'stages'],
  schema: ['example'],
  images: [],
  prune: ['dry-run', 'format'],
  runs: ['format'],
  report: ['output'],
} as const satisfies Record<string, readonly FlagName[]>;

export type Command = keyof typeof COMMANDS;

export interface Invocation {
  readonly command: Command;
  /** The run that `runs` or `report` is asked about. */
  readonly id: string | undefined;
  /** `resume` is empty for the bare flag. */
  readonly flags: ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];
  /** The flags as `--name` or `--name=value`. */
  readonly words: readonly string[];
  readonly json: boolean;
  readonly timeoutMs: number | undefined;
}

function didYouMean(word: string, choices: readonly string[], prefix = ''): string {
  const match = nearest(word, choices);
  return match === undefined ? '' : `; did you mean ${prefix}${match}?`;
}

/** Spells one flag as `parseArgs` wants it, taking its value from `rest` if need be. */
function normalise(word: string, rest: string[], command: Command): string {
  const [, written = '', given] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  const name = (SHORT_NAMES.get(written) ?? written) as FlagName;
  const allowed: readonly string[] = [...EVERYWHERE, ...COMMANDS[command]];
  if (!Object.hasOwn(FLAGS, name))
    throw new UsageError(`unknown flag ${quote(`--${written}`)}${didYouMean(written, allowed, '--')}`);
  if (!allowed.includes(name)) {
    const owners = Object.entries(COMMANDS).filter(([, names]) => (names as readonly string[]).includes(name));
    throw new UsageError(
      `--${name} is only for ${joinWords(
        owners.map(([owner]) => `arcaflow ${owner}`),
        'and',
      )}`,
    );
  }
  if (FLAGS[name].type === 'boolean') {
    if (given !== undefined && given !== 'true' && given !== 'false')
      throw new UsageError(`--${name} takes only =true or =false, not ${quote(given)}`);
    return given === 'false' ? `--${name}=false` : `--${name}`;
  }
  if (name === 'resume' && given === '') throw new UsageError('--resume= needs the ID of a run');
  const value = given ?? (name === 'resume' ? '' : rest.shift());
  if (value === undefined) throw new UsageError(`--${name} needs a value`);
  return `--${name}=${value}`;
}

/** A switch's last word counts, and one that is off has no word. */
function withoutSwitchesOff(words: readonly string[]): string[] {
  const switchesOff = Object.entries(FLAGS).flatMap(([name, { type }]) =>
    type === 'boolean' ? `--${name}=false` : [],
  );
  const isUndone = (word: string, at: number): boolean => !word.includes('=') && words.includes(`${word}=false`, at);
  return words.filter((word, at) => !switchesOff.includes(word) && !isUndone(word, at));
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value))
    throw new UsageError(`--${name} must be ${joinWords(choices, 'or')}, not ${quote(value)}`);
}

export function parseArguments(argv: readonly string[]): Invocation {
  const rest = [...argv];
  const command = Object.hasOwn(COMMANDS, rest[0] ?? '') ? (rest.shift() as Command) : 'run';
  const given: string[] = [];
  let id: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === '--' && rest.length === 0) break;
    if (/^-./.test(word)) given.push(normalise(word, rest, command));
    else if (id === undefined && (command === 'runs' || command === 'report')) id = word;
    else throw new UsageError(`unexpected word ${quote(word)}${explainStray(word, given.at(-1))}`);
  }
  const words = withoutSwitchesOff(given);
  const flags = parseArgs({ args: words, options: FLAGS }).values;
  checkChoice('format', flags.format, command === 'run' ? ['yaml', 'json'] : ['text', 'json']);
  checkChoice('log-format', flags['log-format'], ['text', 'json']);
  if (flags.set?.some((assignment) => !/^[^=]+=/.test(assignment)))
    throw new UsageError('--set takes PATH=VALUE, such as --set a.b=5');
  const timeoutMs = flags.timeout === undefined ? undefined : parseDuration(flags.timeout);
  if (flags.timeout !== undefined && timeoutMs === undefined) {
    throw new UsageError(`--timeout must be a duration with a unit, such as 90s or 2h, not ${quote(flags.timeout)}`);
  }
  return { command, id, flags, words, json: flags.format === 'json', timeoutMs };
}

function explainStray(word: string, previous: string | undefined): string {
  if (previous === '--resume=') return `; to name a run, write --resume=${word}`;
  if (Object.hasOwn(COMMANDS, word)) return '; a command must come first';
  if (/\.(ya?ml|json)$/.test(word)) return '; a file goes after --workflow, --input or --config';
  return didYouMean(word, Object.keys(COMMANDS));
}
