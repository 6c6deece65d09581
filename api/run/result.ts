import type { Verdict } from '../../engine/verdict.ts';
import type { MetricGroup } from '../../report/results/groups.ts';
import { jsonPieces } from '../../schema/print/format-json.ts';
import { yamlPieces } from '../../schema/print/format-yaml.ts';
import { toPlain, type Plain, type PlainObject } from '../../schema/plain.ts';
import { mapOf, type Value } from '../../schema/value.ts';
import { jsonSafe } from '../json.ts';
import type { MetricResults } from '../metrics/results.ts';

/** The output that a run gave. `Output` is the caller's word for the type of `data`, and is not checked. */
export class RunResult<Output = PlainObject> {
  readonly runId: string;
  readonly outputId: string;
  /** Whether it is an error output. */
  readonly isError: boolean;
  readonly verdict: Verdict;
  /** Integers are `bigint`s, floats are `number`s, and every map is a plain object. */
  declare readonly data: Output;
  /** Present if the workflow has metrics or the run has a baseline. */
  declare readonly metrics?: MetricResults;
  readonly #exact: Value;

  /** @internal */
  constructor(
    runId: string,
    { id, data, error }: { readonly id: string; readonly data: Value; readonly error: boolean },
    verdict: Verdict,
    metrics?: MetricResults,
  ) {
    this.runId = runId;
    this.outputId = id;
    this.isError = error;
    this.verdict = verdict;
    this.#exact = data;
    if (metrics) this.metrics = metrics;
    // Converted on first use: whoever only prints a large result does not pay for it.
    let plain: Plain | undefined;
    Object.defineProperty(this, 'data', { enumerable: true, get: () => (plain ??= toPlain(data)) });
  }

  /** The groups of samples of all the metrics, with their verdicts. */
  get groups(): readonly MetricGroup[] {
    return this.metrics?.groups ?? [];
  }

  /** Whether the command would exit with 0. */
  get passed(): boolean {
    return this.verdict.passed;
  }

  /** `output_data` and `output_id`, exactly, as the command prints them. Throws past a string's limit of 512 MiB. */
  format(format: 'yaml' | 'json' = 'yaml'): string {
    return this.pieces(format).join('');
  }

  /** The text of `format` in pieces, which has no such limit. */
  pieces(format: 'yaml' | 'json'): string[] {
    const document = mapOf({ output_data: this.#exact, output_id: this.outputId });
    return format === 'json' ? [...jsonPieces(document, '  '), '\n'] : yamlPieces(document);
  }

  /** Makes `JSON.stringify` work. A number that JSON's readers would spoil, such as 2^63-1 or NaN, becomes text. */
  toJSON(): {
    runId: string;
    outputId: string;
    isError: boolean;
    data: unknown;
    verdict: Verdict;
    passed?: boolean;
    groups?: readonly MetricGroup[];
  } {
    const { runId, outputId, isError, verdict, passed, groups } = this;
    return { runId, outputId, isError, data: jsonSafe(this.#exact), verdict, ...(this.metrics && { passed, groups }) };
  }
}
