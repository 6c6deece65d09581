// Groups of samples, before and after they are judged.
import type { MetricLabels, Tags } from '../../engine/events.ts';
import type { GroupName } from '../../engine/metrics/labels.ts';
import type { Tolerances } from '../../statistics/change.ts';
import type { Machine } from '../../util/machine.ts';

export { groupKey, type GroupName } from '../../engine/metrics/labels.ts';
export { groupBy } from '../../util/group-by.ts';

/** How a candidate's group stands to the base's, which a loop with `compare` measured beside it. */
export interface BaseComparison {
  /** The labels of the base's group. */
  readonly against: MetricLabels;
  /** A fraction of the base, as are the ends of `interval`. `null` for a change from 0, and below two pairs. */
  readonly change: number | null;
  readonly interval: readonly [low: number, high: number] | null;
  /** How many pairs the verdict rests on. */
  readonly pairs: number;
  readonly verdict: 'regressed' | 'improved' | 'same' | 'inconclusive';
  /** The change and its interval in the metric's unit, and the median of the base's values. */
  readonly difference?: number | undefined;
  readonly differenceInterval?: readonly [low: number, high: number] | undefined;
  readonly base?: number | undefined;
  /** If it is inconclusive: about how many rounds in all would settle it. Absent if no practical number would. */
  readonly roundsToSettle?: number | undefined;
  /** Present if a missing sample, or the end of the run, came before the verdict. */
  readonly unfinished?: true | undefined;
  /** The pairs, in the order of their rounds. */
  readonly values?: readonly (readonly [base: number, candidate: number])[] | undefined;
}

/** How a group stands to the group of the baseline that has its name and labels. */
export interface BaselineComparison {
  readonly verdict: 'regressed' | 'improved' | 'same' | 'inconclusive' | 'new';
  /** The baseline's. A `new` group has only its verdict. */
  readonly median?: number;
  readonly interval?: readonly [low: number, high: number] | null;
  /** The difference of the medians as a fraction of the baseline's absolute value, or `null` for a change from 0. */
  readonly change?: number | null;
  /** The interval of `change`: at 95%, or against a folder at 99%. `null` if the samples are too few for one. */
  readonly changeInterval?: readonly [low: number, high: number] | null;
  /** From the Mann-Whitney U test. */
  readonly p?: number;
  /** Present if the samples are too few for `p` ever to be below 0.05. A change then counts if no samples overlap. */
  readonly tooFewSamples?: true;
  /** Against a folder, in place of `p`: how many runs have the group, and their 99% prediction interval. */
  readonly runs?: number;
  readonly predicted?: readonly [low: number, high: number];
}

/** The samples that have one metric's name and the same labels, and what is concluded from them. */
export interface MetricGroup {
  readonly metric: string;
  readonly labels: MetricLabels;
  readonly unit?: string;
  readonly better?: 'higher' | 'lower';
  /** How much worse than the baseline is no regression, as a fraction. */
  readonly tolerance: number;
  /** The same in the metric's unit. A regression exceeds both. */
  readonly absoluteTolerance?: number;
  readonly min?: number;
  readonly max?: number;
  /** Present if the bounds hold for each sample, and not only for the median. */
  readonly every?: true;
  readonly samples: readonly number[];
  /** How many samples were due and did not come. */
  readonly missing: number;
  /** `null` without samples, as is the mean. */
  readonly median: number | null;
  readonly mean: number | null;
  /** The 95% interval of the median, or `null` below six samples. */
  readonly interval: readonly [low: number, high: number] | null;
  /** It is `failed` if it has `reasons` or has regressed, and `none` if the metric is not judged. */
  readonly verdict: 'passed' | 'failed' | 'inconclusive' | 'none';
  /** Why it failed, other than by regressing. */
  readonly reasons?: readonly string[];
  /** Absent without a baseline, and for a group that has no sample. */
  readonly baseline?: BaselineComparison;
  /** Present for a candidate in a loop with `compare`. */
  readonly compared?: BaseComparison;
  /** Present if other groups are compared with it. */
  readonly isBase?: true;
}

export type Candidate = MetricGroup & { readonly compared: BaseComparison };

/** A group before it is judged. */
export interface Series extends Tolerances {
  readonly metric: string;
  readonly labels: MetricLabels;
  readonly unit?: string | undefined;
  readonly better?: 'higher' | 'lower' | undefined;
  readonly every: boolean;
  /** Whether it is judged even without a baseline. */
  isJudged: boolean;
  readonly samples: number[];
  min?: number | undefined;
  max?: number | undefined;
  missing: number;
  /** Why the first missing sample is missing. */
  whyMissing?: string | undefined;
  /** Present if it is known to have failed, for reasons that its samples may not show. */
  reasons?: readonly string[] | undefined;
  /** From a results file, which holds what a comparison found but not the baseline's samples. */
  readonly comparison?: BaselineComparison | undefined;
  compared?: BaseComparison | undefined;
}

/** Where samples come from. */
export interface Provenance {
  readonly run: string;
  /** In ISO 8601. */
  readonly start?: string | undefined;
  readonly tags?: Tags | undefined;
  readonly machine?: Machine | undefined;
  /** The runs that took the samples: that run itself, and those that it resumed. */
  readonly measuredIn: readonly string[];
  /** The groups that have no sample because a step was disabled. */
  readonly disabled?: readonly GroupName[] | undefined;
}

/** All that one run measured. */
export interface Measurements extends Provenance {
  readonly series: readonly Series[];
  /** The run that the series' own comparisons are with. */
  readonly comparedWith?: string | undefined;
  /** What left that comparison inconclusive as a whole. */
  readonly doubts?: readonly string[] | undefined;
}

export type Label = MetricLabels[string];

/** Safe for a label that is named like a property of every object, such as `constructor`. */
export function labelOf({ labels }: GroupName, name: string): Label | undefined {
  return Object.hasOwn(labels, name) ? labels[name] : undefined;
}

/** The names of all the groups' labels, in the order in which they first appear. */
export function labelNames(groups: readonly GroupName[]): string[] {
  return [...new Set(groups.flatMap(({ labels }) => Object.keys(labels)))];
}

/** Text that spells a number counts as one, since a matrix keeps `3.10` and very large integers as text. */
export function numberIn(label: Label | undefined): number | undefined {
  const isNumber = typeof label === 'number' || (typeof label === 'string' && /^-?\d+(\.\d+)?$/.test(label));
  return isNumber ? Number(label) : undefined;
}

const padDigits = (label: Label | undefined): string =>
  String(label ?? '').replace(/\d+/g, (digits) => digits.padStart(20, '0'));

/** Numbers first and by value; then text, in which `4k` comes before `16k`. */
export function compareLabels(a: Label | undefined, b: Label | undefined): number {
  if (a === b) return 0;
  const [x = Infinity, y = Infinity] = [numberIn(a), numberIn(b)];
  if (x !== y) return x < y ? -1 : 1;
  const [first, second] = [padDigits(a), padDigits(b)];
  return first === second ? 0 : first < second ? -1 : 1;
}

export function isCandidate(group: MetricGroup): group is Candidate {
  return group.compared !== undefined;
}

export function hasFailed({ verdict }: MetricGroup): boolean {
  return verdict === 'failed';
}

/** Whether it keeps its run from passing. */
export function isUnproven({ verdict }: MetricGroup): boolean {
  return verdict === 'failed' || verdict === 'inconclusive';
}
