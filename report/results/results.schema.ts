// A results file, as docs/reference/metrics.md describes it. These files are kept in git and read by later releases,
// so objects allow other fields. Only what cannot be worked out again from the samples is required.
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

export const FORMAT = 'arcaflow-results';
export const VERSION = 1;

const object = Type.Object.bind(Type);
const optional = Type.Optional.bind(Type);

const text = Type.String();
const number = Type.Number();
const flag = optional(Type.Boolean());
const maybeNull = optional(numberOrNull);
const interval = optional(intervalOrNull);

const labels = tableOf(Type.Unsafe<string | number | boolean>({ type: ['string', 'number', 'boolean'] }));

const group = object({
  metric: text,
  labels,
  unit: optional(text),
  better: optional(oneOf('higher', 'lower')),
  tolerance: optional(Type.Number({ minimum: 0, description: 'A fraction: 0.05 is 5%.' })),
  absoluteTolerance: optional(Type.Number({ minimum: 0 })),
  min: optional(number),
  max: optional(number),
  every: flag,
  samples: listOf(number),
  missing: optional(Type.Integer({ minimum: 0 })),
  median: maybeNull,
  mean: maybeNull,
  interval,
  verdict: optional(oneOf('passed', 'failed', 'inconclusive', 'none')),
  reasons: optional(listOf(text)),
  baseline: optional(
    object({
      verdict: oneOf('regressed', 'improved', 'same', 'inconclusive', 'new'),
      median: optional(number),
      interval,
      change: maybeNull,
      changeInterval: interval,
      p: optional(number),
      tooFewSamples: optional(Type.Literal(true)),
      runs: optional(number),
      predicted: optional(intervalOf(number)),
    }),
  ),
  compared: optional(
    object({
      against: labels,
      change: numberOrNull,
      interval: intervalOrNull,
      pairs: Type.Integer({ minimum: 0 }),
      verdict: oneOf('regressed', 'improved', 'same', 'inconclusive'),
      difference: optional(number),
      differenceInterval: optional(intervalOf(number)),
      base: optional(number),
      roundsToSettle: optional(number),
      unfinished: optional(Type.Literal(true)),
      values: optional(listOf(intervalOf(number))),
    }),
  ),
  isBase: flag,
});

const results = object({
  format: oneOf(FORMAT),
  version: Type.Integer({ minimum: 1 }),
  run: optional(text),
  start: optional(Type.String({ description: 'In ISO 8601.' })),
  tags: optional(tableOf(text)),
  outcome: optional(text),
  passed: flag,
  verdict: optional(object({ status: text, passed: Type.Boolean(), exitCode: number, reasons: listOf(text) })),
  baselineRun: optional(text),
  doubts: optional(listOf(text)),
  disabled: optional(listOf(object({ metric: text, labels }))),
  measuredIn: optional(listOf(text)),
  machine: optional(object({ processor: text, cores: number, architecture: text, kernel: text, arcaflow: text })),
  groups: listOf(group),
});

export type StoredGroup = Static<typeof group>;

export const isResults = validatorOf(results);

export default {
  $schema: DIALECT,
  title: 'Arcaflow results',
  description: "A run's metrics, as `arcaflow results --format json` prints them.",
  ...(results as object),
};
