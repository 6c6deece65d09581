import type { Verdict } from '../../engine/verdict.ts';
import { formatCsv } from '../../report/formats/csv.ts';
import { formatMarkdown } from '../../report/formats/markdown.ts';
import { warningsOf } from '../../report/formats/table.ts';
import { formatText, type TextOptions } from '../../report/formats/text.ts';
import { formatResultsFile, toStored } from '../../report/results/file.ts';
import type { MetricGroup } from '../../report/results/groups.ts';
import type { Judgement } from '../../report/results/judge.ts';

/** A run's metrics with their verdicts. */
export class MetricResults {
  readonly runId: string;
  readonly groups: readonly MetricGroup[];
  /** That of the whole run, with these results for its metrics. */
  readonly verdict: Verdict;
  /** Whether the run passed. One that failed for another reason than its metrics did not. */
  readonly passed: boolean;
  /** What makes these results less than they seem, such as a baseline from another kind of machine. */
  readonly warnings: readonly string[];
  readonly #judgement: Judgement;

  /** @internal */
  constructor(judgement: Judgement) {
    this.runId = judgement.run;
    this.groups = judgement.groups;
    this.verdict = judgement.verdict;
    this.passed = judgement.verdict.passed;
    this.warnings = warningsOf(judgement);
    this.#judgement = judgement;
  }

  /** As `arcaflow results` prints them. `json` is a results file, and `options` are for `text`. */
  format(format: 'text' | 'markdown' | 'csv' | 'json' = 'text', options: TextOptions = {}): string {
    const formats = { text: formatText, markdown: formatMarkdown, csv: formatCsv, json: formatResultsFile };
    return formats[format](this.#judgement, options);
  }

  /** Makes `JSON.stringify` give a results file. */
  toJSON(): object {
    return toStored(this.#judgement);
  }
}
