import type { MetricLabels } from '../../engine/events.ts';
import { formatHistoryMarkdown, formatHistoryText } from '../../report/history/formats.ts';
import { historyOf, type History } from '../../report/history/history.ts';
import { readFolder, readRecords } from '../../report/history/read-runs.ts';
import { jsonInLines } from '../../report/results/file.ts';
import type { RecordOptions } from '../records/runs.ts';

export interface HistoryRun {
  readonly run: string;
  /** In ISO 8601, or `null` for a results file that does not tell. */
  readonly start: string | null;
  readonly tags: Readonly<Record<string, string>>;
}

export interface HistoryGroup {
  readonly metric: string;
  readonly labels: MetricLabels;
  /** One for each run, or `null` where a run has no sample. */
  readonly medians: readonly (number | null)[];
  /** Each lasting change with the first run after it, as a fraction, or `null` if it is from 0. */
  readonly changes: readonly { readonly run: string; readonly change: number | null }[];
  /** What a slow drift adds up to, as a fraction, or `null` if that is within the tolerance. */
  readonly drift: number | null;
}

/** The metrics of many runs, and where they changed. */
export class MetricHistory {
  /** Oldest first. */
  readonly runs: readonly HistoryRun[];
  /** Those that changed come first. */
  readonly groups: readonly HistoryGroup[];
  /** What was left out, such as runs that did not finish. */
  readonly warnings: readonly string[];
  readonly #history: History;

  /** @internal */
  constructor(history: History, warnings: readonly string[]) {
    const runs = history.runs.map(({ run, start = null, tags = {} }) => ({ run, start, tags }));
    this.runs = runs;
    this.groups = history.courses.map(({ newest: { metric, labels }, medians, changes, drift }) => ({
      ...{ metric, labels, medians },
      changes: changes.map(({ index, change }) => ({ run: (runs[index] as HistoryRun).run, change })),
      drift,
    }));
    this.warnings = warnings;
    this.#history = history;
  }

  /** As `arcaflow history` prints it. */
  format(format: 'text' | 'markdown' | 'json' = 'text'): string {
    if (format === 'json') return jsonInLines(this.toJSON(), ['runs', 'groups']);
    return (format === 'text' ? formatHistoryText : formatHistoryMarkdown)(this.#history);
  }

  /** One page, with a plot for each metric. */
  async html(): Promise<string> {
    return (await import('../../report/history/page.ts')).renderHistory(this.#history);
  }

  toJSON(): { runs: readonly HistoryRun[]; groups: readonly HistoryGroup[] } {
    return { runs: this.runs, groups: this.groups };
  }
}

/** @internal */
export async function readHistory(
  recordsFolder: string,
  folder: string | undefined,
  { workflow }: RecordOptions,
): Promise<MetricHistory> {
  const runs = await (folder === undefined ? readRecords(recordsFolder, workflow) : readFolder(folder));
  return new MetricHistory(historyOf(runs), runs.warnings);
}
