import { decideVerdict, outcomeOf, type Verdict } from '../engine/verdict.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import { renderDiagnostic } from '../source/diagnostics/render.ts';
import type { MetricResults } from './metrics/results.ts';
import type { RunResult } from './run/result.ts';

/** A mistake of the user's, or a failed run. Any other error is a bug. The message is the diagnostics as text. */
export class ArcaflowError extends Error {
  override readonly name: string = 'ArcaflowError';
  readonly diagnostics: readonly Diagnostic[];
  /** That of the run, or of a run that is refused with this error. */
  readonly verdict: Verdict;

  constructor(diagnostics: readonly Diagnostic[], verdict: Verdict = decideVerdict({ stop: 'refused' })) {
    super(diagnostics.map((diagnostic) => renderDiagnostic(diagnostic)).join('\n'));
    this.diagnostics = diagnostics;
    this.verdict = verdict;
  }
}

/** The config has mistakes, or something that it or an option names cannot be used. */
export class ConfigError extends ArcaflowError {
  override readonly name = 'ConfigError';
}

/** The workflow has mistakes, or a plugin's schema cannot be read. */
export class WorkflowError extends ArcaflowError {
  override readonly name = 'WorkflowError';
}

/** The input does not fit the workflow. */
export class InputError extends ArcaflowError {
  override readonly name = 'InputError';

  constructor(diagnostics: readonly Diagnostic[]) {
    const isMissingFile = diagnostics.some(({ code }) => code === 'unreadable-file');
    super(diagnostics, decideVerdict({ stop: isMissingFile ? 'refused' : 'bad-input' }));
  }
}

/** The run gave no output, or none to rely on. The diagnostics lead with the root cause. */
export class RunError extends ArcaflowError {
  override readonly name = 'RunError';
  readonly runId: string;
  readonly outcome: 'failed' | 'interrupted' | 'timed-out';
  /** What was measured until then, if the workflow has metrics or the run has a baseline. */
  declare readonly metrics?: MetricResults;
  /** The output that it gave all the same: for one, after an interrupt or a failure that nothing handles. */
  declare readonly result?: RunResult;

  constructor(
    runId: string,
    verdict: Verdict,
    diagnostics: readonly Diagnostic[],
    metrics?: MetricResults,
    result?: RunResult,
  ) {
    super(diagnostics, verdict);
    this.runId = runId;
    const outcome = outcomeOf(verdict);
    this.outcome = outcome === 'interrupted' || outcome === 'timed-out' ? outcome : 'failed';
    if (metrics) this.metrics = metrics;
    if (result) this.result = result;
  }
}
