// Bounds what a run in progress holds in memory of what its steps print, for its JUnit file and its report.
import { abridgeText } from '../../util/abridge-text.ts';
import type { Entry } from '../format/format.ts';
import type { StoredValue } from '../format/stored-value.ts';
import { abridgeLog, LONGEST_LINE } from './log.ts';
import type { RecordedStep } from './run.ts';

/** In characters: for all steps together, and for one step's log while that lasts and after. */
const ROOM = { all: 8_000_000, most: 40_000, least: 500 };

/** A part of a string keeps the whole of that string in memory, and a copy does not. */
const detached = structuredClone;

export class PrintBudget {
  /** Failed steps have room of their own, so that a late failure is still shown well. */
  readonly #left = { failed: ROOM.all, other: ROOM.all };

  shortenLine(line: Entry<'log'>): Entry<'log'> {
    const message = abridgeText(line.message, LONGEST_LINE);
    return message === line.message ? line : { ...line, message: detached(message) };
  }

  /** Shortens the log and the texts in the outputs of a step that has ended. */
  shortenStep(step: RecordedStep): void {
    const { ended, log } = step;
    if (!ended) return;
    const share = ended.outcome === 'failed' ? 'failed' : 'other';
    const room = (): number => (this.#left[share] > 0 ? ROOM.most : ROOM.least);
    const keep = (text: string): string => {
      this.#left[share] -= text.length;
      return detached(text);
    };
    const shorten = (value: StoredValue): StoredValue => {
      if (typeof value === 'string')
        return value.length > ROOM.least ? keep(abridgeText(value, Math.max(ROOM.least, room() / 4))) : value;
      if (typeof value !== 'object' || value === null) return value;
      if (Array.isArray(value)) return value.map(shorten);
      return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, shorten(member)]));
    };
    step.ended = {
      ...ended,
      stages: ended.stages.map((stage) => ({ ...stage, data: stage.data && shorten(stage.data) })),
    };
    if (!log) return;
    const short = abridgeLog(log, room());
    step.log = { ...short, lines: short.lines.map((line) => ({ ...line, message: keep(line.message) })) };
  }
}
