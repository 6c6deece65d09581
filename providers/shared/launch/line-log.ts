import { PRINTED_LIMIT } from '../../../engine/printed-limit.ts';
import { count } from '../../../util/wording.ts';

/** An event costs far more than a short line. Past this many lines, those of a burst share events. */
const SINGLE_LINES = 20_000;
/** More lines than this, in one read, are a burst. */
const BURST_LINES = 50;
const BATCH_MS = 1000;
const BATCH_LINES = 500;
const BATCH_CHARACTERS = 64 * 1024;

/**
 * Passes what a step prints to the run's log: every line up to the limit of the record, and from there on only the last
 * lines of each second. An event for every line of a flood would slow the step down.
 */
export class LineLog {
  readonly #log: (line: string) => void;
  #charactersLeft: number;
  #singleLinesLeft = SINGLE_LINES;
  #burst: string[] = [];
  #held: string[] = [];
  #heldCharacters = 0;
  #dropped = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(log: (line: string) => void, limit = PRINTED_LIMIT) {
    this.#log = log;
    this.#charactersLeft = limit;
  }

  add(line: string): void {
    if (this.#charactersLeft > 0) {
      this.#charactersLeft -= line.length + 1;
      if (this.#singleLinesLeft-- > 0) return this.#log(line);
      if (this.#burst.push(line) === 1) queueMicrotask(() => this.#logBurst());
      return;
    }
    this.#held.push(line);
    this.#heldCharacters += line.length;
    if (this.#held.length > 2 * BATCH_LINES || this.#heldCharacters > 2 * BATCH_CHARACTERS) this.#trim();
    this.#timer ??= setTimeout(() => this.flush(), BATCH_MS).unref();
  }

  /** Passes on what is held back. Call it before the step ends. */
  flush(): void {
    this.#logBurst();
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#trim();
    if (this.#dropped > 0) this.#log(`(${count(this.#dropped, 'line')} left out here)`);
    for (const line of this.#held.splice(0)) this.#log(line);
    this.#heldCharacters = this.#dropped = 0;
  }

  #logBurst(): void {
    const lines = this.#burst.splice(0);
    for (const message of lines.length > BURST_LINES ? [lines.join('\n')] : lines) this.#log(message);
  }

  #trim(): void {
    const kept: string[] = [];
    let characters = 0;
    for (const line of this.#held.slice(-BATCH_LINES).reverse()) {
      if (characters >= BATCH_CHARACTERS) break;
      kept.push(line);
      characters += line.length;
    }
    this.#dropped += this.#held.length - kept.length;
    this.#held = kept.reverse();
    this.#heldCharacters = characters;
  }
}
