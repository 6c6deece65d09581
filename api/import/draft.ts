// The workflow while it is being put together, and what the converter of a job is given.
import type { Range } from '../../source/source-file.ts';
import type { Fields, Reader } from './reader.ts';
import { accessor, Expression, type Setting, type Tree } from './values.ts';

/** A step's keys, in the order in which they are printed. */
export type StepDraft = Record<string, Tree>;

/** What a component of ComposePlugin became. */
export interface Component {
  readonly id: string;
  readonly step: StepDraft;
  /** The base names of its artifacts, in the order of the step's own list. */
  readonly artifacts: readonly (string | Expression)[];
  /** It ran in a loop that has ended, so there is one of it for each combination. */
  readonly isOutOfReach?: boolean;
}

export class Draft {
  readonly reader: Reader;
  /** The steps of the workflow, or of the loop that is being written. */
  steps = new Map<string, StepDraft>();
  /** Lines for the top of the file: what to do before a run. */
  readonly notes: string[] = [];
  /** The latest component of each name. */
  components = new Map<string, Component>();
  /** The component whose address `data.simulation_address` is. */
  bridge: StepDraft | undefined;
  readonly #ids = new Set<string>();

  constructor(reader: Reader) {
    this.reader = reader;
  }

  /** IDs are unique in the whole file, since a step in a loop may not have the ID of one outside. */
  add(name: string, step: StepDraft): string {
    const { budget } = this.reader;
    budget.spend('steps', 1);
    for (const ids of [step.needs, step.services]) budget.spend('nodes', Array.isArray(ids) ? ids.length : 0);
    const base = name.replace(/[^\w-]+/g, '_').slice(0, 60) || 'step';
    let id = base;
    for (let number = 2; this.#ids.has(id); number++) id = `${base}_${number}`;
    this.#ids.add(id);
    this.steps.set(id, step);
    return id;
  }
}

/** One use of a job. */
export interface Job {
  readonly name: string;
  /** Where its plugin is named. */
  readonly place: Range;
  readonly settings: Fields;
  readonly application: Fields;
  /** It runs beside the stage's jobs, until they end. */
  readonly isDependency: boolean;
  /** The steps that must have succeeded before it starts. */
  readonly needs: readonly string[];
  /** The steps that must be running. */
  readonly services: readonly string[];
}

export interface ConvertedJob {
  /** The steps that whatever follows the job waits for. */
  readonly ids: readonly string[];
  /** Whether they can run beside other steps as their services. */
  readonly canServe?: boolean;
  /** How long they run as a dependency that no step keeps company. */
  readonly duration?: Setting | undefined;
  /** The steps whose end they wait for, because they read their artifacts. */
  readonly awaits?: readonly string[];
}

export type Converter = (job: Job, draft: Draft) => ConvertedJob;

/** The keys that give a step its place among the others. */
export function ordering(needs: readonly string[], services: readonly string[]): StepDraft {
  return { needs: needs.length > 0 ? needs : undefined, services: services.length > 0 ? services : undefined };
}

export function addressOf(id: string): Expression {
  return new Expression(`$.steps${accessor(id)}.starting.started.address`);
}
