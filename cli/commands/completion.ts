// `arcaflow completion SHELL`: scripts made from the tables of commands and flags.
import { COMMANDS, type Command } from '../commands.ts';
import type { CommandContext, Reply } from '../context.ts';
import { FLAGS, type Completion, type Flag, type FlagName } from '../flags.ts';
import { describeFlag } from '../help.ts';
import { shellWord } from '../../util/shell-word.ts';

/** Works in all three shells. An ID is the first column of `arcaflow runs`. */
const LIST_RUNS = `arcaflow runs 2>/dev/null | cut -d ' ' -f 1 | grep '^[0-9]'`;

const commands = Object.entries(COMMANDS);

function flagsOf(command: Command): (Flag & { name: FlagName })[] {
  return [...command.flags, 'help' as const].map((name) => ({
    ...FLAGS[name],
    name,
    help: describeFlag(name, command),
    ...(name === 'format' && { complete: command.formats }),
  }));
}

function bash(): string {
  const offer = (what: Completion | undefined): string => {
    if (typeof what === 'object') return `words='${what.join(' ')}'`;
    return what === 'run' ? `words="latest $(${LIST_RUNS})"` : `paths=${what ?? ''}`;
  };
  const cases = commands.flatMap(([name, command]) => {
    const flags = flagsOf(command);
    const values = flags.flatMap(({ name: flag, short, type, valueIsOptional, complete }) => {
      const patterns = [`--${flag}=`, ...(valueIsOptional ? [] : [`--${flag}`]), ...(short ? [`-${short}`] : [])];
      return type === 'boolean'
        ? []
        : `${patterns.map((each) => `${name}:${each}:*`).join(' | ')}) ${offer(complete)} ;;`;
    });
    const names = `${name}:*:-*) ${offer(flags.map((flag) => `--${flag.name}`))} ;;`;
    return [...values, names, `${name}:*) ${offer(command.operands[0]?.complete)} ;;`];
  });
  return `_arcaflow() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD - 1]} command=\${COMP_WORDS[1]} words= paths=
  # Bash splits --flag=value into three words.
  if [[ $current == = ]]; then
    previous+== current=
  elif [[ $previous == = ]]; then
    previous=\${COMP_WORDS[COMP_CWORD - 2]}=
  fi
  if [[ $command == -* ]]; then
    command=run
  elif ((COMP_CWORD == 1)); then
    command=
  fi
  case $command:$previous:$current in
    :*) ${offer(commands.map(([name]) => name))} ;;
    ${cases.join('\n    ')}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  case $paths in
    file) compopt -o default ;;
    folder) compopt -o dirnames ;;
  esac
}
complete -F _arcaflow arcaflow
`;
}

function zsh(): string {
  const action = (what: Completion | undefined): string =>
    typeof what === 'object'
      ? `(${what.join(' ')})`
      : { file: '_files', folder: '_files -/', run: '_arcaflow_runs', none: ' ' }[what ?? 'none'];
  const specs = (command: Command): string[] => [
    ...flagsOf(command).flatMap(({ name, short, type, multiple, value, valueIsOptional, complete, help }) => {
      const about = `[${help.replace(/[[\]:]/g, '\\$&')}]`;
      const argument = type === 'boolean' ? '' : `${valueIsOptional ? '::' : ':'}${value}:${action(complete)}`;
      const joint = type === 'boolean' ? '' : valueIsOptional ? '=-' : '=';
      return [
        `${multiple ? '*' : ''}--${name}${joint}${about}${argument}`,
        ...(short ? [`-${short}${about}${argument}`] : []),
      ];
    }),
    ...command.operands.map(({ name, complete }, index) => `${index + 1}:${name}:${action(complete)}`),
  ];
  const cases = commands.map(
    ([name, command]) => `${name}) _arguments ${specs(command).map(shellWord).join(' \\\n      ')} ;;`,
  );
  return `#compdef arcaflow
_arcaflow_runs() {
  compadd "$@" -- latest $(${LIST_RUNS})
}
_arcaflow() {
  local command=run
  local -a names=(
    ${commands.map(([name, { summary }]) => shellWord(`${name}:${summary}`)).join('\n    ')}
  )
  if [[ $words[2] != -* ]]; then
    if ((CURRENT == 2)); then
      _describe command names
      return
    fi
    command=$words[2]
    shift words
    ((CURRENT--))
  fi
  case $command in
    ${cases.join('\n    ')}
  esac
}
# The script works both when it is sourced and as the file _arcaflow on $fpath.
if [[ $funcstack[1] == _arcaflow ]]; then _arcaflow "$@"; else compdef _arcaflow arcaflow; fi
`;
}

function fish(): string {
  const quoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
  const offer = (what: Completion | undefined): string => {
    if (typeof what === 'object') return `-f -a ${quoted(what.join(' '))}`;
    return {
      file: '-F',
      folder: "-f -a '(__fish_complete_directories)'",
      run: "-f -a 'latest (__arcaflow_runs)'",
      none: '-f',
    }[what ?? 'none'];
  };
  const lines = commands.flatMap(([name, command]) => {
    const inCommand = `complete -c arcaflow -n '__arcaflow_is ${name}'`;
    return [
      `complete -c arcaflow -n '__arcaflow_is none' -a ${name} -d ${quoted(command.summary)}`,
      `${inCommand} ${offer(command.operands[0]?.complete)}`,
      ...flagsOf(command).map(({ name: flag, short, type, valueIsOptional, complete, help }) => {
        const value = type === 'boolean' ? '' : `${valueIsOptional ? '' : ' -r'} ${offer(complete)}`;
        return `${inCommand} -l ${flag}${short ? ` -s ${short}` : ''}${value} -d ${quoted(help)}`;
      }),
    ];
  });
  return `function __arcaflow_runs
    ${LIST_RUNS}
end
function __arcaflow_is
    set -l typed (commandline -opc)
    set -l first $typed[2] (commandline -ct) ''
    if string match -q -- '-*' $first[1]
        test $argv[1] = run
    else if set -q typed[2]
        test $argv[1] = $typed[2]
    else
        test $argv[1] = none
    end
end
complete -c arcaflow -n '__arcaflow_is none' -f
${lines.join('\n')}
`;
}

const SCRIPTS = { bash, zsh, fish };

export function completionCommand({ invocation }: CommandContext): Reply {
  return { stdout: SCRIPTS[invocation.operands[0] as keyof typeof SCRIPTS]() };
}
