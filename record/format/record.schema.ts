// The lines of a record, as docs/reference/record-format.md describes them. Records are read for ever, so these schemas
// borrow no type from the engine: a change there must show up as an error in to-entries.ts, not as a new format.
// Objects allow other fields, so that a later release can add some.
import { Type, type Static } from '@sinclair/typebox';
import {
  DIALECT,
  intervalOf,
  intervalOrNull,
  listOf,
  numberOrNull,
  oneOf,
  tableOf,
  validatorOf,
} from '../../util/json-schema.ts';
import type { StoredValue } from './stored-value.ts';

export const FORMAT = 'arcaflow-record';
export const VERSION = 1;
/** Which facts a record of that version holds. Those of 0.1.0 have no revision, and keep no account of undos. */
export const REVISION = 2;

const object = Type.Object.bind(Type);
const optional = Type.Optional.bind(Type);

const text = Type.String();
const number = Type.Number();
const flag = optional(Type.Boolean());
const figures = {
  cpu_seconds: optional(number),
  throttled_seconds: optional(number),
  peak_memory_bytes: optional(Type.Integer()),
};
const maybeText = optional(text);
const maybeTexts = optional(listOf(text));
const maybeNumber = optional(number);
const data = optional(Type.Unsafe<StoredValue>({ description: 'Any value. $int, $float and $map wrap exact ones.' }));
const time = Type.Number({ minimum: -8.64e15, maximum: 8.64e15, description: 'Milliseconds since 1970.' });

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

const machine = optional(object({ processor: text, cores: number, architecture: text, kernel: text, arcaflow: text }));
const labels = tableOf(Type.Unsafe<string | number | boolean>({ type: ['string', 'number', 'boolean'] }));

/** Its words are left open, so that a later release can add some. */
const verdict = object({ status: text, passed: Type.Boolean(), exitCode: number, reasons: listOf(text) });

const header = object({
  format: oneOf(FORMAT),
  version: number,
  time,
  id: text,
  workflow: text,
  resumedFrom: maybeText,
  refused: flag,
  revision: maybeNumber,
  machine,
  tags: optional(tableOf(text)),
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

const resumable = {
  masked: flag,
  fingerprint: optional(
    object({
      origin: text,
      basis: text,
      fields: tableOf(text),
      environment: tableOf(text),
      revision: maybeNumber,
      durationMs: maybeNumber,
      artifacts: optional(tableOf(text)),
      identity: maybeText,
    }),
  ),
  turns: optional(listOf(number)),
  stages: listOf(object({ stage: text, output: maybeText, data })),
};

/** The fields of each type of entry, besides `time` and `type`. */
const ENTRIES = {
  'step-created': object({ step, kind: text, after: maybeTexts }),
  'step-resumed': object({ step, reused: flag, reason: maybeText }),
  'step-activity': object({
    step,
    stage: text,
    activity: oneOf('waiting', 'deploying', 'running', 'looping'),
    waitingFor: maybeTexts,
  }),
  'step-deployed': object({
    step,
    deployer: text,
    source: text,
    sourceId: maybeText,
    command: maybeTexts,
    resources: optional(
      object({ cpus: maybeNumber, cpuset: maybeText, memory: maybeNumber, shm: maybeNumber, devices: maybeTexts }),
    ),
  }),
  'step-output': object({ step, stage: text, output: text }),
  'step-retrying': object({ step, attempt: number, attempts: number, delayMs: number, message: text }),
  'step-fault': object({ step, by: text, fault: text, state: oneOf('injected', 'healing', 'recovered') }),
  'step-ended': object({
    step,
    outcome: oneOf('succeeded', 'failed', 'disabled', 'skipped'),
    message: maybeText,
    cause: optional(oneOf('finished', 'stop_if', 'unused', 'killed', 'timed-out', 'service-failed', 'closed')),
    cut: optional(listOf(object({ field: text, reason: text, unread: flag }))),
    usage: optional(object({ seconds: number, ...figures, services: optional(tableOf(object(figures))) })),
    cutShort: flag,
    reused: flag,
    artifacts: maybeTexts,
    ...resumable,
  }),
  'step-began': object({ step }),
  'step-checkpoint': object({ step, ...resumable }),
  'undo-owed': object({ key: text, work: maybeText, step, undo: text, waived: flag }),
  'undo-paid': object({ key: text, work: maybeText }),
  'items-planned': object({ step, total: number }),
  'item-started': object({ step, index: number, label: maybeText, key: maybeText, variant: maybeText }),
  'item-ended': object({ step, index: number, failed: flag, cutShort: flag, message: maybeText }),
  'metric-declared': object({
    metric: text,
    unit: maybeText,
    better: optional(oneOf('higher', 'lower')),
    tolerance: number,
    absoluteTolerance: maybeNumber,
    bounded: Type.Boolean(),
    every: Type.Boolean(),
  }),
  'metric-sampled': object({
    metric: text,
    labels,
    status: oneOf('measured', 'missing', 'disabled'),
    value: maybeNumber,
    min: maybeNumber,
    max: maybeNumber,
    reason: maybeText,
    reusedFrom: maybeText,
  }),
  'metric-compared': object({
    step,
    metric: text,
    labels,
    against: labels,
    verdict: oneOf('regressed', 'improved', 'same', 'inconclusive'),
    isSettled: Type.Boolean(),
    hasMissing: Type.Boolean(),
    pair: optional(intervalOf(number)),
    pairs: number,
    change: numberOrNull,
    interval: intervalOrNull,
    difference: maybeNumber,
    differenceInterval: optional(intervalOf(number)),
    base: maybeNumber,
    roundsToSettle: maybeNumber,
  }),
  'baseline-read': object({
    baseline: object({
      run: text,
      outcome: maybeText,
      machine,
      measuredIn: listOf(text),
      series: listOf(
        object({
          metric: text,
          labels,
          unit: maybeText,
          samples: listOf(number),
          predicted: optional(intervalOf(number)),
          optional: flag,
          measuredIn: maybeTexts,
        }),
      ),
    }),
  }),
  pull: object({ image: text, state: oneOf('started', 'done', 'failed'), detail: maybeText }),
  log: object({ level: oneOf('debug', 'info', 'warning', 'error'), step: maybeText, message: text }),
  warning: object({ diagnostic }),
  part: object({ data }),
  result: object({ diagnostics: listOf(diagnostic), outputId: maybeText, data }),
  end: object({
    outcome: oneOf('succeeded', 'error-output', 'failed', 'interrupted', 'timed-out'),
    metricsFailed: flag,
    verdict: optional(verdict),
    groupsDigest: maybeText,
  }),
};

const entry = object(
  { time, type: text },
  {
    description: 'Readers pass over an entry whose type they do not know.',
    allOf: Object.entries(ENTRIES).map(([type, fields]) => ({
      if: { required: ['type'], properties: { type: { const: type } } },
      then: fields,
    })),
  },
);

type Entries = typeof ENTRIES;
export type Header = Static<typeof header>;
export type StoredVerdict = Static<typeof verdict>;
export type StoredDiagnostic = Static<typeof diagnostic>;
export type Entry<T extends keyof Entries = keyof Entries> = {
  [K in T]: { time: number; type: K } & Static<Entries[K]>;
}[T];

export const ENTRY_TYPES: readonly string[] = Object.keys(ENTRIES);
export const isHeader = validatorOf(header);
export const isEntry = validatorOf(entry);

export default {
  $schema: DIALECT,
  title: 'Arcaflow record',
  description: 'One line of record.jsonl. The first line is the header, and each other line is an entry.',
  anyOf: [{ $ref: '#/$defs/Header' }, { $ref: '#/$defs/Entry' }],
  $defs: { Header: header, Entry: entry },
};
