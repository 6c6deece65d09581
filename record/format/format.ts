// The entries of a record, as docs/reference/record-format.md describes them. Records are read for ever, so these shapes
// borrow no type from the engine: a change there must show up as an error in to-entries.ts, not as a new format.
import { flag, listOf, number, object, oneOf, optional, tableOf, text, type Shape, type TypeOf } from './shape.ts';
import type { StoredValue } from './stored-value.ts';

export const FORMAT = 'arcaflow-record';
export const VERSION = 1;

const data = (json: unknown): json is StoredValue | undefined => typeof json !== 'function';
const time = (json: unknown): json is number => number(json) && Math.abs(json) <= 8.64e15;
const maybeText = optional(text);
const maybeTexts = optional(listOf(text));
const maybeNumber = optional(number);

const place = {
  file: maybeText,
  line: maybeNumber,
  column: maybeNumber,
  endLine: maybeNumber,
  endColumn: maybeNumber,
};
const diagnostic = object({
  severity: oneOf('error', 'warning'),
  code: text,
  message: text,
  ...place,
  excerpt: optional(object({ text, start: number, end: number })),
  hint: maybeText,
  notes: optional(listOf(object({ message: text, ...place }))),
});

export const isHeader = object({
  format: oneOf(FORMAT),
  version: number,
  time,
  id: text,
  workflow: text,
  resumedFrom: maybeText,
  owner: object({
    host: text,
    machine: text,
    boot: text,
    namespace: text,
    pid: number,
    startTicks: text,
    startedAt: number,
  }),
});

const step = text;
const ENTRIES = {
  'step-created': object({ step, kind: text, after: maybeTexts }),
  'step-resumed': object({ step, reused: flag, reason: maybeText }),
  'step-activity': object({
    step,
    stage: text,
    activity: oneOf('waiting', 'deploying', 'running', 'looping'),
    waitingFor: maybeTexts,
  }),
  'step-output': object({ step, stage: text, output: text }),
  'step-retrying': object({ step, attempt: number, attempts: number, delayMs: number, message: text }),
  'step-ended': object({
    step,
    outcome: oneOf('succeeded', 'failed', 'disabled', 'skipped'),
    message: maybeText,
    cutShort: flag,
    masked: flag,
    reused: flag,
    artifacts: maybeTexts,
    fingerprint: optional(object({ origin: text, basis: text, fields: tableOf(text), environment: tableOf(text) })),
    stages: listOf(object({ stage: text, output: maybeText, data })),
  }),
  'items-planned': object({ step, total: number }),
  'item-started': object({ step, index: number, label: maybeText, key: maybeText }),
  'item-ended': object({ step, index: number, failed: flag, message: maybeText }),
  pull: object({ image: text, state: oneOf('started', 'done', 'failed'), detail: maybeText }),
  log: object({ level: oneOf('debug', 'info', 'warning', 'error'), step: maybeText, message: text }),
  warning: object({ diagnostic }),
  result: object({ diagnostics: listOf(diagnostic), outputId: maybeText, data }),
  end: object({ outcome: oneOf('succeeded', 'error-output', 'failed', 'interrupted', 'timed-out') }),
};

type Entries = typeof ENTRIES;
export type Header = TypeOf<typeof isHeader>;
export type StoredDiagnostic = TypeOf<typeof diagnostic>;
export type Entry<T extends keyof Entries = keyof Entries> = {
  [K in T]: { time: number; type: K } & TypeOf<Entries[K]>;
}[T];

const isStamped = object({ time, type: text });

/** `unknown` is an entry of a type that a later release added, and that readers pass over. */
export function judgeEntry(json: unknown): 'valid' | 'unknown' | 'invalid' {
  if (!isStamped(json)) return 'invalid';
  if (!Object.hasOwn(ENTRIES, json.type)) return 'unknown';
  const shape: Shape<unknown> = ENTRIES[json.type as keyof Entries];
  return shape(json) ? 'valid' : 'invalid';
}
