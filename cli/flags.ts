// Every flag of the command. Parsing, the help and shell completion are all made from this table and from commands.ts.

/** What a shell should offer for a value: files, folders, recorded runs, or these words. */
export type Completion = 'file' | 'folder' | 'run' | readonly string[];

export interface Flag {
  /** `boolean` is a switch. */
  readonly type: 'string' | 'boolean';
  readonly multiple?: boolean;
  readonly short?: string;
  /** What the help calls its value. */
  readonly value?: string;
  /** The flag may stand alone, so a value must follow `=`. */
  readonly valueIsOptional?: boolean;
  readonly complete?: Completion;
  /** At most 56 characters, so that the help fits 80 columns. */
  readonly help: string;
}

const text = 'string';
const flag = 'boolean';

export const FLAGS = {
  input: { type: text, value: 'FILE', complete: 'file', help: "the workflow's input; - is stdin" },
  set: { type: text, multiple: true, value: 'PATH=VALUE', help: 'override one input value; may be repeated' },
  config: { type: text, value: 'FILE', complete: 'file', help: "the engine's config" },
  workflow: { type: text, value: 'FILE', complete: 'file', help: 'the workflow (workflow.yaml)' },
  context: { type: text, value: 'DIR', complete: 'folder', help: 'where the paths of files to read start' },
  // Its choices are each command's `formats`.
  format: { type: text, value: 'FORMAT', help: 'what to print' },
  output: { type: text, short: 'o', value: 'FILE', complete: 'file', help: 'the file to write' },
  timeout: { type: text, value: 'TIME', help: 'close all steps after this long, such as 90s or 2h' },
  artifacts: { type: text, value: 'DIR', complete: 'folder', help: "where steps' artifacts go (artifacts)" },
  report: { type: text, value: 'FILE', complete: 'file', help: 'also write a report as HTML' },
  junit: { type: text, value: 'FILE', complete: 'file', help: 'also write the verdicts as JUnit XML' },
  baseline: {
    type: text,
    value: 'BASE',
    complete: 'file',
    help: 'compare with a run, results file, folder or "last"',
  },
  tag: { type: text, multiple: true, value: 'NAME=VALUE', help: 'note a fact about the run; may be repeated' },
  resume: {
    type: text,
    value: 'ID',
    valueIsOptional: true,
    complete: 'run',
    help: 'reuse the finished steps of a run (the latest)',
  },
  'no-record': { type: flag, help: 'keep no record of the run' },
  'get-namespaces': { type: flag, help: 'only list the objects that the input may borrow' },
  stages: { type: flag, help: 'draw every stage of each step' },
  example: { type: flag, help: 'print an input file to fill in' },
  sequence: { type: text, value: 'NAME', help: 'the sequence to convert, if there are several' },
  job: { type: text, value: 'NAME', help: 'convert this job alone' },
  'dry-run': { type: flag, help: 'only list what would be removed' },
  follow: { type: flag, short: 'f', help: 'keep printing until the run ends' },
  'log-format': { type: text, value: 'FORMAT', complete: ['text', 'json'], help: 'the log on stderr: text or json' },
  'show-output': { type: flag, help: 'log what steps print, as it comes' },
  debug: { type: flag, help: 'log in detail, including what steps print' },
  'no-progress': { type: flag, help: 'show the plain log, not the live view' },
  'no-cache': { type: flag, help: "neither read nor write the cache of plugins' schemas" },
  help: { type: flag, short: 'h', help: 'print this help' },
  version: { type: flag, help: 'print the version' },
} as const satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

/** Every command accepts these, so that one set of flags serves a whole script. The help lists them where they matter. */
export const ACCEPTED_EVERYWHERE: readonly FlagName[] = [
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
