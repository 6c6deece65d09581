// Chooses between the JSON log, the plain log and the live view.
import { renderDiagnostic, type LogLevel } from '../../index.ts';
import { printable } from '../../util/printable.ts';
import type { Display } from './contract.ts';
import { formatJsonEvent, jsonLine } from './json-log.ts';
import { Log } from './log.ts';

export type { Display };

export interface DisplayOptions {
  readonly level: LogLevel;
  readonly json: boolean;
  readonly progress: boolean;
}

function jsonDisplay(write: (text: string) => void, lowest: LogLevel): Display {
  return {
    handle: (event) => write(formatJsonEvent(event, lowest)),
    say: (level, message) => write(jsonLine({ type: 'log', level, message, time: Date.now() })),
    showDiagnostics(diagnostics) {
      for (const diagnostic of diagnostics)
        write(jsonLine({ type: diagnostic.severity, diagnostic, time: Date.now() }));
    },
    settle() {},
  };
}

function plainDisplay(write: (text: string) => void, level: LogLevel, color: boolean): Display {
  const log = new Log(level, color);
  return {
    handle: (event) => write(log.format(event)),
    say: (_level, message) => write(`${printable(message)}\n`),
    showDiagnostics: (diagnostics) =>
      write(diagnostics.map((diagnostic) => `${renderDiagnostic(diagnostic, { color })}\n`).join('')),
    settle() {},
  };
}

export async function openDisplay({ level, json, progress }: DisplayOptions): Promise<Display> {
  const { stderr, env } = process;
  const write = (text: string): void => {
    if (text !== '') stderr.write(text);
  };
  if (json) return jsonDisplay(write, level);
  const isTerminal = stderr.isTTY && env.TERM !== 'dumb';
  const color = isTerminal && !env.NO_COLOR;
  if (!progress || !isTerminal) return plainDisplay(write, level, color);
  const { LiveView } = await import('./live-view/index.ts');
  return new LiveView({ terminal: stderr, level, color, plain: (print, lowest) => plainDisplay(print, lowest, color) });
}
