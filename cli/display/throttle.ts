// Shows what steps print at a rate that a terminal or a CI log can bear. The record gets every line all the same.
import type { RunEvent } from '../../index.ts';

const BURST_LINES = 2000;
const LINES_PER_MS = 0.2;
/** A longer line counts as several. */
const LINE_CHARACTERS = 500;
const NOTICE = '(lines come too fast; some are left out here, and "arcaflow logs" has them)';

interface Allowance {
  lines: number;
  time: number;
  isDropping: boolean;
}

export class LogThrottle {
  /** By level and step, so that a flood of output hides neither a warning nor another step's lines. */
  readonly #allowances = { debug: new Map<string, Allowance>(), warning: new Map<string, Allowance>() };

  /** The event to show, which may be a notice in its place, or nothing. */
  pass(event: RunEvent): RunEvent | undefined {
    if (event.type === 'step-ended') for (const byStep of Object.values(this.#allowances)) byStep.delete(event.step);
    if (event.type !== 'log' || event.step === undefined || event.step.endsWith(']')) return event;
    if (event.level !== 'debug' && event.level !== 'warning') return event;
    const byStep = this.#allowances[event.level];
    const allowance = byStep.get(event.step) ?? { lines: BURST_LINES, time: event.time, isDropping: false };
    byStep.set(event.step, allowance);
    allowance.lines = Math.min(BURST_LINES, allowance.lines + Math.max(0, event.time - allowance.time) * LINES_PER_MS);
    allowance.time = event.time;
    const wasDropping = allowance.isDropping;
    allowance.isDropping = allowance.lines < (wasDropping ? BURST_LINES / 10 : 1);
    if (allowance.isDropping) return wasDropping ? undefined : { ...event, message: NOTICE };
    const lines = event.message.split('\n').length + Math.floor(event.message.length / LINE_CHARACTERS);
    allowance.lines -= Math.min(BURST_LINES, lines);
    return event;
  }
}
