// Chooses between the JSON log, the plain log and the live view.
import { renderDiagnostic } from '../../index.ts';
import { printable } from '../../util/printable.ts';
import type { Display } from './contract.ts';
import { formatJsonEvent, jsonLine } from './json-log.ts';
import { Log, type LogFilter } from './log.ts';

export type { Display };

/** On a terminal, so many groups of each metric are listed as a run ends. */
const MOST_GROUPS = 30;

export interface DisplayOptions extends LogFilter {
  readonly json: boolean;
  readonly progress: boolean;
}

/** How a table should look on `stream`. A terminal may not know its width. */
export function styleOf(stream: NodeJS.WriteStream): { width?: number; color?: boolean } {
  const { TERM, NO_COLOR } = process.env;
  return stream.isTTY ? { width: stream.columns || 80, color: TERM !== 'dumb' && !NO_COLOR } : {};
}

function jsonDisplay(write: (text: string) => void, filter: LogFilter): Display {
  return {
    handle: (event) => formatJsonEvent(event, filter).forEach(write),
    say: (level, message) => write(jsonLine({ type: 'log', level, message, time: Date.now() })),
    showDiagnostics(diagnostics) {
      for (const diagnostic of diagnostics)
        write(jsonLine({ type: diagnostic.severity, diagnostic, time: Date.now() }));
    },
    showMetrics: (metrics) =>
      write(jsonLine({ type: 'metrics', results: metrics, warnings: metrics.warnings, time: Date.now() })),
    settle() {},
  };
}

function plainDisplay(write: (text: string) => void, filter: LogFilter, color: boolean): Display {
  const log = new Log(filter, color);
  return {
    handle: (event) => write(log.format(event)),
    say: (_level, message) => write(`${printable(message)}\n`),
    showDiagnostics: (diagnostics) =>
      write(diagnostics.map((diagnostic) => `${renderDiagnostic(diagnostic, { color })}\n`).join('')),
    showMetrics(metrics) {
      const maxRows = process.stderr.isTTY ? MOST_GROUPS : undefined;
      write(`\n${metrics.format('text', { ...styleOf(process.stderr), color, maxRows })}`);
    },
    settle() {},
  };
}

export async function openDisplay({ level, showsOutput, json, progress }: DisplayOptions): Promise<Display> {
  const { stderr, env } = process;
  const write = (text: string): void => {
    if (text !== '') stderr.write(text);
  };
  if (json) return jsonDisplay(write, { level, showsOutput });
  const isTerminal = stderr.isTTY && env.TERM !== 'dumb';
  const color = isTerminal && !env.NO_COLOR;
  if (!progress || !isTerminal) return plainDisplay(write, { level, showsOutput }, color);
  const { LiveView } = await import('./live-view/index.ts');
  return new LiveView({
    terminal: stderr,
    level,
    color,
    plain: (print, lowest) => plainDisplay(print, { level: lowest, showsOutput }, color),
  });
}
