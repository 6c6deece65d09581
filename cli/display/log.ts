// The plain log: time, level, labels and text, separated by tabs.
import { renderDiagnostic, type LogLevel, type RunEvent } from '../../index.ts';
import { statusOf } from '../../engine/step-ending.ts';
import { formatDuration } from '../../schema/units.ts';
import { printable } from '../../util/printable.ts';

const RANKS: Readonly<Record<LogLevel, number>> = { debug: 0, info: 1, warning: 2, error: 3 };
const PROGRESS_MS = 5000;
/** A resumed loop may have a great many items, so only this many of their steps are listed at the level `info`. */
const MOST_RESUMED_IN_LOOPS = 200;
const FAULT_WORDS = { kill: 'killed', pause: 'paused', disconnect: 'disconnected' };

export function isShown(level: LogLevel, lowest: LogLevel): boolean {
  return RANKS[level] >= RANKS[lowest];
}

/** What the log shows. */
export interface LogFilter {
  readonly level: LogLevel;
  /** Shows what steps print, whatever the level. */
  readonly showsOutput?: boolean | undefined;
}

/** What a step prints comes at the level `debug`. So does the graph of a loop's item, whose path ends in its index. */
function isStepOutput(event: RunEvent): boolean {
  return event.type === 'log' && event.level === 'debug' && event.step?.endsWith(']') === false;
}

/** Whether an event that is logged at `level` passes the filter. */
export function passes(event: RunEvent, level: LogLevel, filter: LogFilter): boolean {
  return isShown(level, filter.level) || (filter.showsOutput === true && isStepOutput(event));
}

type Line = readonly [level: LogLevel, message: string];

interface Progress {
  readonly total: number;
  ended: number;
  told: number;
}

/** Turns events into the text of the log. */
export class Log {
  readonly #filter: LogFilter;
  readonly #color: boolean;
  readonly #startTimes = new Map<string, number>();
  readonly #loops = new Map<string, Progress>();
  #resumedInLoops = 0;

  constructor(filter: LogFilter, color: boolean) {
    this.#filter = filter;
    this.#color = color;
  }

  /** Gives whole lines, or nothing for an event that is not shown. */
  format(event: RunEvent): string {
    if (event.type === 'warning')
      return isShown('warning', this.#filter.level)
        ? `${renderDiagnostic(event.diagnostic, { color: this.#color })}\n`
        : '';
    const line = this.#describe(event);
    if (!line || !passes(event, line[0], this.#filter)) return '';
    const labels = 'step' in event && event.step !== undefined ? `step=${event.step}` : '';
    return `${new Date(event.time).toISOString()}\t${line[0]}\t${labels}\t${printable(line[1])}\n`;
  }

  #describe(event: Exclude<RunEvent, { type: 'warning' }>): Line | undefined {
    switch (event.type) {
      case 'log':
        return [event.level, event.message];
      case 'run-started':
        return ['info', `run ${event.runId} started${event.resumedFrom ? `, resuming ${event.resumedFrom}` : ''}`];
      case 'run-ended':
        return event.outputId === undefined ? undefined : ['info', `run ended with the output "${event.outputId}"`];
      case 'step-activity':
        if (event.activity === 'running' || event.activity === 'looping') this.#startTimes.set(event.step, event.time);
        if (event.activity === 'running') return [levelOf(event.step), 'running'];
        return ['debug', event.waitingFor?.length ? `waiting for ${event.waitingFor.join(', ')}` : event.activity];
      case 'step-ended':
        return this.#describeEnd(event);
      case 'step-resumed':
        return this.#describeResumed(event);
      case 'step-retrying':
        return [
          'warning',
          `attempt ${event.attempt} of ${event.attempts} ${event.message}\ntrying again in ${formatDuration(event.delayMs)}`,
        ];
      case 'step-fault':
        return [
          levelOf(event.by),
          `${event.state === 'injected' ? FAULT_WORDS[event.fault] : `${event.state} from the ${event.fault}`} by ${event.by}`,
        ];
      case 'items-planned': {
        const known = this.#loops.get(event.step);
        this.#loops.set(event.step, { ended: 0, told: event.time, ...known, total: event.total });
        return known
          ? undefined
          : [
              levelOf(event.step),
              `running ${event.mayEndEarly ? 'up to ' : ''}${event.total} item${event.total === 1 ? '' : 's'}`,
            ];
      }
      case 'item-ended':
        return this.#describeProgress(event);
      case 'pull':
        if (event.state === 'progress')
          return event.detail === undefined ? undefined : ['debug', `pulling ${event.image}: ${event.detail}`];
        return [
          'info',
          `${{ started: 'pulling', done: 'pulled', failed: 'could not pull' }[event.state]} ${event.image}`,
        ];
      default:
        return undefined;
    }
  }

  #describeResumed({ step, reused, reason }: RunEvent<'step-resumed'>): Line {
    const text = reused ? 'reused' : `runs again: ${reason}`;
    if (levelOf(step) === 'info' || ++this.#resumedInLoops < MOST_RESUMED_IN_LOOPS) return ['info', text];
    const isLast = this.#resumedInLoops === MOST_RESUMED_IN_LOOPS;
    return isLast ? ['info', `${text}; --debug tells the same of the other steps in loops`] : ['debug', text];
  }

  #describeEnd({ step, outcome, stages, message, reused, cause, time }: RunEvent<'step-ended'>): Line | undefined {
    const started = this.#startTimes.get(step);
    this.#startTimes.delete(step);
    this.#loops.delete(step);
    if (reused) return undefined;
    if (outcome === 'failed')
      return [statusOf({ outcome, cause }) === 'cut-short' ? 'info' : 'warning', message ?? 'failed'];
    if (outcome !== 'succeeded')
      return [levelOf(step), outcome === 'disabled' ? 'disabled' : 'closed before it started'];
    const took = started === undefined ? '' : ` after ${formatDuration(time - started)}`;
    return [levelOf(step), `succeeded and gave the output "${stages.at(-1)?.output}"${took}`];
  }

  #describeProgress({ step, index, failed, cancelled, time }: RunEvent<'item-ended'>): Line | undefined {
    const loop = this.#loops.get(step);
    if (!loop) return undefined;
    loop.ended++;
    // The loop's own last line counts the items that were stopped.
    if (cancelled) return undefined;
    if (!failed && time - loop.told < PROGRESS_MS) return undefined;
    loop.told = time;
    return ['info', `${failed ? `item ${index} gave no result; ` : ''}${loop.ended} of ${loop.total} items have ended`];
  }
}

/** A loop may have a great many items, so what goes well inside them shows only at debug level. */
function levelOf(step: string): LogLevel {
  return step.includes('[') ? 'debug' : 'info';
}
