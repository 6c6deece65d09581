// Everything that a run tells. The log, the live view, the record and the report all consume this one stream.
// Known secrets are masked in every event.
import type { CutField } from '../schema/cut-text.ts';
import type { Value } from '../schema/value.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import type { Machine } from '../util/machine.ts';
import type { EndCause, StepOutcome } from './step-ending.ts';
import type { StepUsage } from './usage.ts';
import type { RunOutcome, Verdict } from './verdict.ts';

/** The fault has gone in, its healing has begun, or its target is ready again. */
export type FaultState = 'injected' | 'healing' | 'recovered';

export type LogLevel = 'debug' | 'info' | 'warning' | 'error';

/**
 * A step's place in the run: `build`, or `sweep[3].drive` for the step `drive` in item 3 of the foreach `sweep`.
 * IDs hold no `.` or `[`, so a path can be split on those.
 */
export type StepPath = string;

/** What a step is doing. `looping` is a foreach that is running its items. */
export type Activity = 'waiting' | 'deploying' | 'running' | 'looping';

export interface StageOutput {
  readonly stage: string;
  /** Absent for a stage that has no outputs. */
  readonly output?: string | undefined;
  readonly data?: Value | undefined;
}

/** What a later run compares to tell whether a step's result still holds. */
export interface Fingerprint {
  /** The run that really did the work. */
  readonly origin: string;
  /** A digest of the origins of all that the step waited for or overlapped with. */
  readonly basis: string;
  /** A digest of each evaluated field that can affect the result. */
  readonly fields: Readonly<Record<string, string>>;
  /** A digest of each other thing that the result depends on, such as `image`. */
  readonly environment: Readonly<Record<string, string>>;
  /** Which facts it holds. The first release wrote none: it knew no `stop_if`, mounts, durations or artifacts. */
  readonly revision?: number | undefined;
  /** How long the work took. */
  readonly durationMs?: number | undefined;
  /** A digest of each artifact, by its path. */
  readonly artifacts?: Readonly<Record<string, string>> | undefined;
  /** For `resume: restart`: a digest that all runs of the step share, as long as it is started in the same way. */
  readonly identity?: string | undefined;
}

/** An undo that is owed. */
export interface Debt {
  /** Names the work and its undo alike in every run, whatever indexes the items around them have. */
  readonly key: string;
  /** A digest of the fields that the work began with. */
  readonly work?: string | undefined;
  /** The step that did the work. */
  readonly step: StepPath;
  /** The ID of the step that undoes it. */
  readonly undo: string;
  /** The undo was disabled on purpose. */
  readonly waived?: boolean | undefined;
}

export interface MetricDeclaration {
  /** Its key, after the IDs of the loops and workflow steps around it: `bench.rps`. */
  readonly metric: string;
  readonly unit?: string | undefined;
  readonly better?: 'higher' | 'lower' | undefined;
  /** How much worse than the baseline is no regression, as a fraction. */
  readonly tolerance: number;
  /** The same in the metric's unit. A regression exceeds both. */
  readonly absoluteTolerance?: number | undefined;
  /** Whether it has a `min` or a `max`. Their values come with each sample. */
  readonly bounded: boolean;
  /** Whether the bounds hold for each sample, and not only for the median. */
  readonly every: boolean;
}

/** An integer is a number here if a number holds it exactly, and text otherwise. */
export type MetricLabels = Readonly<Record<string, string | number | boolean>>;

export interface MetricSample {
  readonly metric: string;
  readonly labels: MetricLabels;
  /** `disabled`: a step that it reads was disabled, so there is no sample and none is missing. */
  readonly status: 'measured' | 'missing' | 'disabled';
  /** Finite, and present only if it was measured. */
  readonly value?: number | undefined;
  readonly min?: number | undefined;
  readonly max?: number | undefined;
  /** Why it is missing. */
  readonly reason?: string | undefined;
  /** The ID of the earlier run that measured it, if the steps that it reads were reused. */
  readonly reusedFrom?: string | undefined;
}

/** One group of a baseline. */
export interface BaselineSeries {
  readonly metric: string;
  readonly labels: MetricLabels;
  readonly unit?: string | undefined;
  readonly samples: readonly number[];
  /** Present if each sample is the median of one run in a folder: their 99% prediction interval. */
  readonly predicted?: readonly [low: number, high: number] | undefined;
  /** A run need not have this group, since the newest run behind the baseline did not. */
  readonly optional?: boolean | undefined;
  /** In `last`, which is made of several runs: those that took these samples. */
  readonly measuredIn?: readonly string[] | undefined;
}

/** What a run measured, such as a commit, by name. */
export type Tags = Readonly<Record<string, string>>;

/** How a candidate's group stands to the base's, after a round of a loop with `compare`. */
export interface MetricComparison {
  readonly metric: string;
  readonly labels: MetricLabels;
  /** The labels of the base's group. */
  readonly against: MetricLabels;
  /** It is `inconclusive` until it is settled, and always `same` for a metric without `better`. */
  readonly verdict: 'regressed' | 'improved' | 'same' | 'inconclusive';
  /** No later round changes it. */
  readonly isSettled: boolean;
  /** A missing sample has settled it. */
  readonly hasMissing: boolean;
  /** What this round added, and how many pairs there now are. */
  readonly pair?: readonly [base: number, candidate: number] | undefined;
  readonly pairs: number;
  /** Fractions of the base. They are `null` for a change from 0, and below two pairs. */
  readonly change: number | null;
  readonly interval: readonly [low: number, high: number] | null;
  /** The same in the metric's unit, and the median of the base's values. */
  readonly difference?: number | undefined;
  readonly differenceInterval?: readonly [low: number, high: number] | undefined;
  readonly base?: number | undefined;
  /** About how many rounds in all would settle an inconclusive one. */
  readonly roundsToSettle?: number | undefined;
}

/** What a step may use of its machine. Sizes are in bytes. */
export interface GivenResources {
  readonly cpus?: number | undefined;
  readonly cpuset?: string | undefined;
  readonly memory?: number | undefined;
  readonly shm?: number | undefined;
  readonly devices?: readonly string[] | undefined;
}

/** The samples that a run's metrics are compared with. */
export interface MetricBaseline {
  /** The ID of the run that they are from, or the name of a folder of runs. */
  readonly run: string;
  /** How that run ended, if that is known: its outcome, or `killed` or `running`. */
  readonly outcome?: string | undefined;
  readonly machine?: Machine | undefined;
  /** The runs that took the samples: that run itself, and those that it resumed. */
  readonly measuredIn: readonly string[];
  readonly series: readonly BaselineSeries[];
}

interface Payloads {
  /** `workflow` is the file's absolute path, or its name if it is held in memory. */
  'run-started': {
    runId: string;
    workflow: string;
    resumedFrom?: string | undefined;
    machine?: Machine | undefined;
    tags?: Tags | undefined;
    /** It ended before any step could start. Such a run is recorded, but its listeners hear nothing of it. */
    refused?: boolean | undefined;
  };
  /** Comes last, after everything is removed. `diagnostics` leads with the root cause of a failure. */
  'run-ended': {
    outcome: RunOutcome;
    verdict: Verdict;
    outputId?: string | undefined;
    data?: Value | undefined;
    diagnostics: readonly Diagnostic[];
    /** Whether it is on record, and so can be resumed. */
    recorded?: boolean | undefined;
  };
  /** Comes for every step as its workflow or item starts. `after` holds the steps whose outputs it uses. */
  'step-created': { step: StepPath; kind: string; after: readonly StepPath[] };
  /** `waitingFor` names graph nodes of the step's own workflow, such as `steps.build.outputs.success`. */
  'step-activity': { step: StepPath; stage: string; activity: Activity; waitingFor?: readonly string[] | undefined };
  /** What an attempt of a step runs, unless that is built in. `source` is an image, or a plugin's `src`. */
  'step-deployed': {
    step: StepPath;
    deployer: string;
    source: string;
    /** What names the content of `source`, such as an image's ID, if the deployer tells it. */
    sourceId?: string | undefined;
    /** A container's entrypoint and command, as far as the step gives them. */
    command?: readonly string[] | undefined;
    resources?: GivenResources | undefined;
  };
  'step-output': { step: StepPath; stage: string; output: string; data: Value; error: boolean };
  /** Comes once for every step, and before anything that depends on its last output starts. */
  'step-ended': {
    step: StepPath;
    outcome: StepOutcome;
    /** The stages that it finished, in order. The last is its result. */
    stages: readonly StageOutput[];
    /** Why it failed, in its own words. */
    message?: string | undefined;
    cause: EndCause;
    /** The fields of its result whose text is not whole. */
    cut?: readonly CutField[] | undefined;
    /** What its work used, if the workflow reads that. */
    usage?: StepUsage | undefined;
    /** Its data held a secret, and so differs here from what the workflow saw. */
    masked: boolean;
    reused: boolean;
    /** The files and folders that it left on this machine. */
    artifacts: readonly string[];
    /** Present only if the run is recorded. */
    fingerprint?: Fingerprint | undefined;
    /** When each of `stages` came, among those of its workflow. Present only if that order can matter. */
    turns?: readonly number[] | undefined;
  };
  /** In a recorded run, a step with `resume: restart` or `false` is about to act. */
  'step-began': { step: StepPath };
  /** Comes before the work begins. A resumed run repeats each that it takes over. */
  'undo-owed': Debt;
  'undo-paid': Pick<Debt, 'key' | 'work'>;
  /** A step with `resume: restart` has started, in a recorded run. This is all that a killed run leaves of it. */
  'step-checkpoint': {
    step: StepPath;
    stages: readonly StageOutput[];
    masked: boolean;
    fingerprint: Fingerprint;
    turns?: readonly number[] | undefined;
  };
  /** Comes for every step of a resumed run. `reason` says why it runs again. */
  'step-resumed': { step: StepPath; reused: boolean; reason?: string | undefined };
  /** An attempt failed and another follows. Attempts count from 1. */
  'step-retrying': { step: StepPath; attempt: number; attempts: number; delayMs: number; message: string };
  /** The fault step `by` acts on `step`, its target. */
  'step-fault': { step: StepPath; by: StepPath; fault: 'kill' | 'pause' | 'disconnect'; state: FaultState };
  /** `total` is the most items that the loop may run. A comparison `mayEndEarly`, and tells again when it needs fewer. */
  'items-planned': { step: StepPath; total: number; mayEndEarly?: boolean | undefined };
  'item-started': {
    step: StepPath;
    /** It is negative for an item that warms up. */
    index: number;
    label?: string | undefined;
    /** Tells the item from its siblings by content. It is present only if the run is recorded. */
    key?: string | undefined;
    /** In a loop with `compare`: the item's value of the compared list, as in `image=app:new`. */
    variant?: string | undefined;
  };
  /** `failed` is any end without a result. With `cancelled`, the item was stopped and is not at fault. */
  'item-ended': {
    step: StepPath;
    index: number;
    failed: boolean;
    cancelled?: boolean | undefined;
    message?: string | undefined;
  };
  /** Comes once for each metric of the workflow, at any depth, before any step starts. */
  'metric-declared': MetricDeclaration;
  /** Comes once for each metric in each run of its workflow, whether its steps ran or were reused. */
  'metric-sampled': MetricSample;
  /** Comes after each round of the loop `step`, for each candidate's group that was not yet settled. */
  'metric-compared': MetricComparison & { step: StepPath };
  /** Comes before any step starts, in a run that has a baseline. */
  'baseline-read': { baseline: MetricBaseline };
  pull: {
    image: string;
    state: 'started' | 'progress' | 'done' | 'failed';
    detail?: string | undefined;
    fraction?: number | undefined;
  };
  /** What a step printed comes at the level `debug`, with its path. */
  log: { level: LogLevel; message: string; step?: StepPath | undefined };
  warning: { diagnostic: Diagnostic };
}

export type EventType = keyof Payloads;

/** An event before it is stamped with its time. */
export type EventBody<T extends EventType = EventType> = { [K in T]: Readonly<{ type: K } & Payloads[K]> }[T];

/** `time` is in milliseconds since 1970. */
export type RunEvent<T extends EventType = EventType> = EventBody<T> & { readonly time: number };
