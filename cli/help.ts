// The text of `--help`, made from the tables of commands and flags.
import { alignColumns } from '../util/columns.ts';
import { joinWords } from '../util/wording.ts';
import { COMMANDS, type Command, type CommandName } from './commands.ts';
import { FLAGS, type Flag, type FlagName } from './flags.ts';

const EXIT_CODES = [
  'Exit: 0 the run passed; 1 a bad workflow or config, or a missing file;',
  '      2 an error output, or a bad flag; 3 a bad input, or a failed run;',
  '      4 a metric that failed or regressed; 5 an inconclusive metric.',
];

function columns(rows: readonly (readonly [string, string])[]): string[] {
  return alignColumns(rows).map((line) => `  ${line}`);
}

function paragraphs(...parts: (readonly string[])[]): string {
  const filled = parts.filter((lines) => lines.length > 0);
  return filled.map((lines) => `${lines.join('\n')}\n`).join('\n');
}

function synopsis(name: string, { operands }: Command): string {
  return [name, ...operands.map((operand) => (operand.required ? operand.name : `[${operand.name}]`))].join(' ');
}

function spelling(name: FlagName): string {
  const { short, value, valueIsOptional }: Flag = FLAGS[name];
  const names = short ? `-${short}, --${name}` : `--${name}`;
  if (value === undefined) return names;
  return valueIsOptional ? `${names}[=${value}]` : `${names} ${value}`;
}

/** What a flag means for a command. */
export function describeFlag(name: FlagName, { flagHelp, formats = [] }: Command): string {
  const help = flagHelp?.[name] ?? FLAGS[name].help;
  return name === 'format' ? `${help}: ${joinWords(formats, 'or')}` : help;
}

export function commandHelp(name: CommandName): string {
  const command = COMMANDS[name];
  const { summary, details = [], flags, example } = command;
  return paragraphs(
    [`Usage: arcaflow ${synopsis(name, command)}${flags.length > 0 ? ' [FLAGS]' : ''}`],
    [`${summary.charAt(0).toUpperCase()}${summary.slice(1)}.`, ...details],
    columns(flags.map((flag) => [spelling(flag), describeFlag(flag, command)])),
    [`Example: arcaflow ${example}`],
    name === 'run' ? EXIT_CODES : [],
  );
}

export function generalHelp(): string {
  return paragraphs(
    ['Usage: arcaflow [COMMAND] [FLAGS]'],
    columns(Object.entries(COMMANDS).map(([name, command]) => [synopsis(name, command), command.summary])),
    [
      'With no command it runs --workflow FILE, with --input FILE and --config FILE,',
      'all from --context DIR. "arcaflow COMMAND --help" lists a command\'s flags.',
    ],
    [`Example: arcaflow ${COMMANDS.run.example}`],
  );
}
