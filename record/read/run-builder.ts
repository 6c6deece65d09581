import type { RunEvent } from '../../engine/events.ts';
import type { Entry, StoredDiagnostic } from '../format/format.ts';
import { readEntries } from './read-entries.ts';
import { addMetricEntry, type RunMetrics } from './read-metrics.ts';
import { addLine, type Log } from './log.ts';
import { PrintBudget } from './print-budget.ts';
import type { Item, Run, RecordedStep } from './run.ts';
import { itemPath, splitPath } from '../format/step-path.ts';
import { storedEnding } from '../format/stored-ending.ts';
import { storedVerdict } from '../format/stored-verdict.ts';
import { readSummary, RUNNING, type RunSummary } from './summary.ts';
import { toEntries } from '../write/to-entries.ts';

class RunBuilder {
  readonly #top: RecordedStep[] = [];
  readonly #steps = new Map<string, RecordedStep>();
  readonly #items = new Map<string, Item>();
  readonly #log: Log = { lines: [], omitted: 0 };
  readonly #warnings: StoredDiagnostic[] = [];
  readonly #metrics: RunMetrics = { metrics: [], samples: [], comparisons: [] };
  #result: Entry<'result'> | undefined;
  #end: Entry<'end'> | undefined;
  readonly #budget: PrintBudget | undefined;

  constructor(budget?: PrintBudget) {
    this.#budget = budget;
  }

  add(entry: Entry): void {
    switch (entry.type) {
      case 'step-created':
        return this.#create(entry);
      case 'log': {
        const step = entry.step === undefined ? undefined : this.#steps.get(entry.step);
        return addLine(
          step ? (step.log ??= { lines: [], omitted: 0 }) : this.#log,
          this.#budget?.shortenLine(entry) ?? entry,
        );
      }
      case 'pull': {
        const message = `pull of ${entry.image} ${entry.state}${entry.detail ? `: ${entry.detail}` : ''}`;
        return addLine(this.#log, { time: entry.time, type: 'log', level: 'info', message });
      }
      case 'metric-declared':
      case 'metric-sampled':
      case 'metric-compared':
      case 'baseline-read':
        return addMetricEntry(this.#metrics, entry);
      case 'warning':
        this.#warnings.push(entry.diagnostic);
        return;
      case 'undo-owed':
      case 'undo-paid':
        // The run's verdict and diagnostics tell of those that stay open.
        return;
      case 'part':
        // The reader has put it back into its entry.
        return;
      case 'result':
        this.#result = entry;
        return;
      case 'end':
        this.#end = entry;
        return;
      default:
        return this.#update(entry);
    }
  }

  build(summary: RunSummary): Run {
    for (const step of this.#steps.values()) step.items?.sort((a, b) => a.index - b.index);
    const end = this.#end && {
      verdict: storedVerdict(this.#end),
      endedAt: Math.max(this.#end.time, summary.startedAt),
    };
    return {
      ...summary,
      ...end,
      ...this.#metrics,
      result: this.#result,
      warnings: this.#warnings,
      log: this.#log,
      steps: this.#top,
    };
  }

  #create({ step: path, kind, after = [], time }: Entry<'step-created'>): void {
    const { item, id } = splitPath(path);
    const step: RecordedStep = { path, id, kind, after, createdAt: time, changes: [], outputTimes: [] };
    this.#steps.set(path, step);
    (this.#items.get(item)?.steps ?? this.#top).push(step);
  }

  #update(
    entry: Exclude<Extract<Entry, { step: string }>, { type: 'step-created' | 'undo-owed' | 'metric-compared' }>,
  ): void {
    const step = this.#steps.get(entry.step);
    if (!step) return;
    switch (entry.type) {
      case 'step-activity':
      case 'step-retrying':
        step.changes.push(entry);
        return;
      case 'step-output':
        step.outputTimes.push(entry.time);
        return;
      case 'step-resumed':
        step.resumed = entry;
        return;
      case 'step-deployed':
        step.deployed = entry;
        return;
      case 'step-fault':
        (step.faults ??= []).push(entry);
        return;
      case 'step-ended':
        step.ended = storedEnding(entry);
        this.#budget?.shortenStep(step);
        return;
      case 'step-began':
      case 'step-checkpoint':
        // Only resuming reads these.
        return;
      case 'items-planned':
        step.plannedItems = entry.total;
        return;
      case 'item-started': {
        const { index, label, variant, time } = entry;
        const item: Item = { path: itemPath(step.path, index), index, label, variant, startedAt: time, steps: [] };
        this.#items.set(item.path, item);
        (step.items ??= []).push(item);
        return;
      }
      case 'item-ended': {
        const item = this.#items.get(itemPath(step.path, entry.index));
        if (item) item.ended = entry;
      }
    }
  }
}

/** `id` is a run's own ID, as `findRun` gives it. */
export async function readRun(folder: string, id: string): Promise<Run> {
  const summary = readSummary(folder, id);
  const builder = new RunBuilder();
  await readEntries(folder, id, (entry) => builder.add(entry));
  return builder.build(summary);
}

/** Builds from live events the same `Run` that `readRun` would give, but for long texts that steps printed. */
export class RunCollector {
  readonly #builder = new RunBuilder(new PrintBudget());
  #started: RunEvent<'run-started'> | undefined;

  add(event: RunEvent): void {
    if (event.type === 'run-started') this.#started = event;
    for (const entry of toEntries(event)) this.#builder.add(entry);
  }

  /** Nothing, if no run has started. */
  run(): Run | undefined {
    if (!this.#started) return undefined;
    const { runId: id, workflow, resumedFrom, machine, tags, time: startedAt } = this.#started;
    return this.#builder.build({
      id,
      workflow,
      resumedFrom,
      machine,
      tags,
      startedAt,
      endedAt: Date.now(),
      verdict: RUNNING,
    });
  }
}
