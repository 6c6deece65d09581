import type { Diagnostic, LogLevel, MetricResults, RunEvent } from '../../index.ts';

/** All that the command shows on stderr goes through one of these. */
export interface Display {
  handle(event: RunEvent): void;
  /** Shows a line of the command's own, whatever the log level. */
  say(level: LogLevel, message: string): void;
  showDiagnostics(diagnostics: readonly Diagnostic[]): void;
  showMetrics(metrics: MetricResults): void;
  /** Ends the live view, if there is one. Text may still be shown afterwards. */
  settle(): void;
}
