// Every command. To add one, give it an entry here and a handler in main.ts.
import type { Completion, FlagName } from './flags.ts';

/** A word after the command that is not a flag. */
export interface Operand {
  readonly name: string;
  readonly required?: boolean;
  readonly complete?: Completion;
}

export interface Command {
  /** One line, for the list of commands. */
  readonly summary: string;
  /** More lines of at most 80 characters, for its own help. */
  readonly details?: readonly string[];
  readonly operands: readonly Operand[];
  readonly flags: readonly FlagName[];
  /** What a flag means for this command, if the usual text does not fit. */
  readonly flagHelp?: Readonly<Partial<Record<FlagName, string>>>;
  /** The choices of `--format`. The first is the default. */
  readonly formats?: readonly string[];
  /** The words after `arcaflow`. */
  readonly example: string;
}

export const WORKFLOW_FILE: Operand = { name: 'FILE', complete: 'file' };
const RUN_ID: Operand = { name: 'ID', complete: 'run' };

const ABOUT_FILE = "FILE is workflow.yaml by default. Paths inside it start at the file's folder.";
const ABOUT_ID = 'ID is any part of a run\'s ID that is unique, or "latest".';
const RESULTS_FORMATS = ['text', 'markdown', 'csv', 'json'];
const TO_LOAD = ['config', 'workflow', 'context'] as const;

const TABLE = {
  run: {
    summary: 'run a workflow and print its output',
    details: [ABOUT_FILE],
    operands: [WORKFLOW_FILE],
    flags: [
      'input',
      'set',
      ...TO_LOAD,
      'format',
      'timeout',
      'artifacts',
      'report',
      'junit',
      'baseline',
      'tag',
      'resume',
      'no-record',
      'log-format',
      'show-output',
      'debug',
      'no-progress',
      'no-cache',
      'get-namespaces',
    ],
    formats: ['yaml', 'json'],
    example: 'run bench.yaml --input small.yaml --set threads=8',
  },
  init: {
    summary: 'write a small workflow to start from',
    details: [
      'PATH is a .yaml file, or a folder for workflow.yaml. Beside it goes',
      '.vscode/settings.json, for editors. No file is ever overwritten.',
    ],
    operands: [{ name: 'PATH', complete: 'file' }],
    flags: [],
    example: 'init bench.yaml',
  },
  validate: {
    summary: 'check a workflow, and its input if one is given',
    details: [ABOUT_FILE],
    operands: [WORKFLOW_FILE],
    flags: ['input', 'set', ...TO_LOAD, 'format', 'no-cache'],
    formats: ['text', 'json'],
    example: 'validate bench.yaml --input small.yaml',
  },
  graph: {
    summary: "draw a workflow's steps, as Mermaid or as a picture",
    details: [ABOUT_FILE],
    operands: [WORKFLOW_FILE],
    flags: ['output', 'stages', ...TO_LOAD],
    flagHelp: { output: 'write a .mmd file, or with mermaid-cli a .svg or .png' },
    example: 'graph bench.yaml -o bench.svg',
  },
  schema: {
    summary: "print the JSON Schema of a workflow's input",
    details: [ABOUT_FILE],
    operands: [WORKFLOW_FILE],
    flags: ['example', ...TO_LOAD],
    example: 'schema bench.yaml --example',
  },
  images: {
    summary: 'list the images that a workflow uses',
    details: [ABOUT_FILE],
    operands: [WORKFLOW_FILE],
    flags: TO_LOAD,
    example: 'images bench.yaml --config mirror.yaml',
  },
  runs: {
    summary: 'list the recorded runs, or show one',
    details: [ABOUT_ID],
    operands: [RUN_ID],
    flags: ['workflow', 'context', 'format'],
    flagHelp: { workflow: 'only the runs of this workflow' },
    formats: ['text', 'json'],
    example: 'runs --workflow bench.yaml',
  },
  results: {
    summary: "print a run's metrics and their verdicts",
    details: [ABOUT_ID, 'It may also be a results file. The default is the latest run.'],
    operands: [RUN_ID],
    flags: ['format', 'workflow', 'context'],
    flagHelp: { workflow: 'take the latest run of this workflow' },
    formats: RESULTS_FORMATS,
    example: 'results --format json > baseline.json',
  },
  compare: {
    summary: "compare a run's metrics with a baseline",
    details: [
      "BASE and NEW are runs' IDs or results files. NEW is the latest run by default.",
      'BASE may also be a folder of results files, or "last" for earlier runs that',
      'passed. It exits as the run would have: 4 if it failed, 5 if inconclusive.',
    ],
    operands: [
      { name: 'BASE', required: true, complete: 'run' },
      { name: 'NEW', complete: 'run' },
    ],
    flags: ['format', 'workflow', 'context'],
    flagHelp: { workflow: 'take the latest run of this workflow' },
    formats: RESULTS_FORMATS,
    example: 'compare baseline.json --format markdown',
  },
  history: {
    summary: 'follow metrics over many runs, and say where they changed',
    details: [
      'FOLDER holds results files. Without it, the recorded runs of one workflow are',
      'read: by default that of the latest run.',
    ],
    operands: [{ name: 'FOLDER', complete: 'folder' }],
    flags: ['format', 'output', 'workflow', 'context'],
    flagHelp: { output: 'also write a page with plots, as HTML', workflow: 'take the runs of this workflow' },
    formats: ['text', 'markdown', 'json'],
    example: 'history nightly -o history.html',
  },
  logs: {
    summary: "print what a run's steps printed",
    details: [ABOUT_ID, 'The default is the latest run. STEP is such as drive, sweep or sweep[3].drive.'],
    operands: [RUN_ID, { name: 'STEP' }],
    flags: ['follow', 'workflow', 'context'],
    flagHelp: { workflow: 'take the latest run of this workflow' },
    example: 'logs latest server --follow',
  },
  report: {
    summary: "write a run's report as HTML",
    details: [ABOUT_ID, 'The default is the latest run.'],
    operands: [RUN_ID],
    flags: ['output', 'workflow', 'context'],
    flagHelp: { output: 'the file to write (report.html)', workflow: 'take the latest run of this workflow' },
    example: 'report -o last-night.html',
  },
  import: {
    summary: 'print a workflow that does what a Rigelfile does',
    details: ['RIGELFILE is ./Rigelfile by default. One sequence or one job is converted.'],
    operands: [{ name: 'RIGELFILE', complete: 'file' }],
    flags: ['sequence', 'job', 'context'],
    example: 'import Rigelfile --sequence test > workflow.yaml',
  },
  prune: {
    summary: 'remove what killed engines left behind',
    operands: [],
    flags: ['dry-run', 'config', 'format'],
    formats: ['text', 'json'],
    example: 'prune --dry-run',
  },
  completion: {
    summary: 'print a script that completes commands in a shell',
    details: ['SHELL is bash, zsh or fish.'],
    operands: [{ name: 'SHELL', required: true, complete: ['bash', 'zsh', 'fish'] }],
    flags: [],
    example: 'completion fish > ~/.config/fish/completions/arcaflow.fish',
  },
} satisfies Record<string, Command>;

export type CommandName = keyof typeof TABLE;

export const COMMANDS: Readonly<Record<CommandName, Command>> = TABLE;

export function isCommand(word: string | undefined): word is CommandName {
  return word !== undefined && Object.hasOwn(COMMANDS, word);
}
