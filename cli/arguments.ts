// The command line's words. Flags take one or two dashes, as Go's do.
import { parseArgs } from 'node:util';
import { parseDuration } from '../schema/units.ts';
import { nearest } from '../util/suggest.ts';
import { joinWords, quote } from '../util/wording.ts';
import { COMMANDS, isCommand, WORKFLOW_FILE, type CommandName } from './commands.ts';
import { ACCEPTED_EVERYWHERE, FLAGS, type Flag, type FlagName } from './flags.ts';

export class UsageError extends Error {}

export interface Invocation {
  readonly command: CommandName;
  /** No command was named, so it is `run`, and takes only flags, as the Go engine does. */
  readonly isBare: boolean;
  /** The words that are not flags, in the order of the command's `operands`. */
  readonly operands: readonly string[];
  /** `resume` is empty for the bare flag. */
  readonly flags: ReturnType<typeof parseArgs<{ options: typeof FLAGS }>>['values'];
  /** The flags as `--name` or `--name=value`. */
  readonly words: readonly string[];
  readonly json: boolean;
  readonly timeoutMs: number | undefined;
}

const ALL_FLAGS = Object.entries(FLAGS) as [FlagName, Flag][];

function didYouMean(word: string, choices: readonly string[], prefix = ''): string {
  const match = nearest(word, choices);
  return match === undefined ? '' : `; did you mean ${prefix}${match}?`;
}

function findFlag(written: string, command: CommandName): [FlagName, Flag] {
  const allowed = [...ACCEPTED_EVERYWHERE, ...COMMANDS[command].flags];
  const found = ALL_FLAGS.find(([name, { short }]) => written === name || written === short);
  if (!found) throw new UsageError(`unknown flag ${quote(`--${written}`)}${didYouMean(written, allowed, '--')}`);
  const [name] = found;
  if (allowed.includes(name)) return found;
  const owners = Object.entries(COMMANDS).flatMap(([owner, { flags }]) =>
    flags.includes(name) ? `arcaflow ${owner}` : [],
  );
  throw new UsageError(`--${name} is only for ${joinWords(owners, 'and')}`);
}

/** Spells one flag as `parseArgs` wants it, taking its value from `rest` if need be. */
function normalise(word: string, rest: string[], command: CommandName): string {
  const [, written = '', given] = /^--?([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  const [name, { type, valueIsOptional }] = findFlag(written, command);
  if (type === 'boolean') {
    if (given !== undefined && given !== 'true' && given !== 'false')
      throw new UsageError(`--${name} takes only =true or =false, not ${quote(given)}`);
    return given === 'false' ? `--${name}=false` : `--${name}`;
  }
  if (name === 'resume' && given === '') throw new UsageError('--resume= needs the ID of a run');
  const value = given ?? (valueIsOptional ? '' : rest.shift());
  if (value === undefined) throw new UsageError(`--${name} needs a value`);
  return `--${name}=${value}`;
}

/** A switch's last word counts, and one that is off has no word. */
function withoutSwitchesOff(words: readonly string[]): string[] {
  const switchesOff = ALL_FLAGS.flatMap(([name, { type }]) => (type === 'boolean' ? `--${name}=false` : []));
  const isUndone = (word: string, at: number): boolean => !word.includes('=') && words.includes(`${word}=false`, at);
  return words.filter((word, at) => !switchesOff.includes(word) && !isUndone(word, at));
}

function checkChoice(name: string, value: string | undefined, choices: readonly string[]): void {
  if (value !== undefined && !choices.includes(value))
    throw new UsageError(`${name} must be ${joinWords(choices, 'or')}, not ${quote(value)}`);
}

const isFileName = (word: string): boolean => /\.(ya?ml|json)$/.test(word);

function explainStray(word: string, previous: string | undefined, isBare: boolean): string {
  if (previous === '--resume=' && !isFileName(word)) return `; to name a run, write --resume=${word}`;
  if (isCommand(word)) return '; a command must come first';
  if (word === 'help' || word === 'version') return `; did you mean --${word}?`;
  if (!isFileName(word)) return isBare ? didYouMean(word, Object.keys(COMMANDS)) : '';
  return isBare
    ? `; to run it, write arcaflow run ${word}`
    : '; an input goes after --input, and a config after --config';
}

function splitWords(rest: string[], command: CommandName, isBare: boolean): { given: string[]; operands: string[] } {
  const given: string[] = [];
  const operands: string[] = [];
  const mostOperands = isBare ? 0 : COMMANDS[command].operands.length;
  let flagsHaveEnded = false;
  let previous: string | undefined;
  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (!flagsHaveEnded && word === '--') flagsHaveEnded = true;
    else if (!flagsHaveEnded && /^-./.test(word)) given.push((previous = normalise(word, rest, command)));
    // `--resume ID` must not pass for the name of a workflow.
    else if (operands.length >= mostOperands || (previous === '--resume=' && /^([\da-z-]+)$/.test(word)))
      throw new UsageError(`unexpected word ${quote(word)}${explainStray(word, previous, isBare)}`);
    else operands.push(word);
  }
  return { given, operands };
}

function checkOperands(command: CommandName, operands: readonly string[], flags: Invocation['flags']): void {
  COMMANDS[command].operands.forEach((operand, at) => {
    const word = operands[at];
    const choices = typeof operand.complete === 'object' ? `: ${joinWords(operand.complete, 'or')}` : '';
    if (word === undefined && operand.required)
      throw new UsageError(`arcaflow ${command} needs ${operand.name}${choices}`);
    if (word === '') throw new UsageError(`${operand.name} is empty`);
    if (typeof operand.complete === 'object') checkChoice(operand.name, word, operand.complete);
    if (word !== undefined && operand === WORKFLOW_FILE && flags.workflow !== undefined)
      throw new UsageError(`the workflow is given twice: as ${quote(word)}, and by --workflow`);
  });
}

export function parseArguments(argv: readonly string[]): Invocation {
  const rest = argv[0] === 'help' ? [...argv.slice(1), '--help'] : [...argv];
  const isBare = !isCommand(rest[0]);
  const command = isBare ? 'run' : (rest.shift() as CommandName);
  const { given, operands } = splitWords(rest, command, isBare);
  const words = withoutSwitchesOff(given);
  const flags = parseArgs({ args: words, options: FLAGS }).values;
  if (!flags.help && !flags.version) checkOperands(command, operands, flags);
  checkChoice('--format', flags.format, COMMANDS[command].formats ?? []);
  checkChoice('--log-format', flags['log-format'], FLAGS['log-format'].complete);
  if (flags.set?.some((assignment) => !/^[^=]+=/.test(assignment)))
    throw new UsageError('--set takes PATH=VALUE, such as --set a.b=5');
  if (flags.tag?.some((assignment) => !/^[^=]+=/.test(assignment)))
    throw new UsageError('--tag takes NAME=VALUE, such as --tag branch=main');
  const timeoutMs = flags.timeout === undefined ? undefined : parseDuration(flags.timeout);
  if (flags.timeout !== undefined && timeoutMs === undefined) {
    throw new UsageError(`--timeout must be a duration with a unit, such as 90s or 2h, not ${quote(flags.timeout)}`);
  }
  return { command, isBare, operands, flags, words, json: flags.format === 'json', timeoutMs };
}
