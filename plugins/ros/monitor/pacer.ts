// Lets the judging of one message pause, so that the engine, which shares this thread, still hears timers and signals.
//
// Conditions are plain closures, since generators would slow down every message for the sake of a rare slow one. So a
// pause unwinds the stack, and the work is started again later. Conditions have no side effects, so the second time each
// search that had ended gives its remembered answer, and the one that was under way goes on where it was.

/** The longest that the engine waits for its turn. */
export const TURN_MS = 50;
const STEPS_BETWEEN_LOOKS_AT_CLOCK = 16;
const PAUSE = new Error('paused');

/** The searches at one depth of nesting, within the present step of the search around them. */
interface Level {
  /** The answers of those that have ended, in order. */
  readonly answers: (boolean | Error)[];
  /** How many of those have been given since the work was last started. */
  given: number;
  /** Where the one that is under way has come to. */
  index: number;
}

export class Pacer {
  readonly #levels: Level[] = [];
  #depth = 0;
  #steps = 0;
  #turnEnd: number | undefined;

  /** Tells whether `work` came to its end. If it did not, call this again with the same work. */
  attempt(work: () => void): boolean {
    const top = this.#level(0);
    [top.given, this.#steps, this.#turnEnd] = [0, 0, undefined];
    try {
      work();
    } catch (error) {
      if (error === PAUSE) return false;
      throw error;
    }
    top.answers.length = 0;
    return true;
  }

  /** Whether `test` is true for some index below `count`. */
  some(count: number, test: (index: number) => boolean): boolean {
    const level = this.#level(this.#depth);
    if (level.given === level.answers.length) {
      level.answers.push(this.#search(level, count, test));
      this.#step();
    }
    const answer = level.answers[level.given++] as boolean | Error;
    if (typeof answer !== 'boolean') throw answer;
    return answer;
  }

  #search(level: Level, count: number, test: (index: number) => boolean): boolean | Error {
    const inner = this.#level(++this.#depth);
    let answer: boolean | Error = false;
    try {
      while (level.index < count) {
        inner.given = 0;
        if ((answer = test(level.index))) break;
        if (inner.given > 0) inner.answers.length = 0;
        level.index++;
        this.#step();
      }
    } catch (error) {
      if (error === PAUSE) throw error;
      answer = error as Error;
    } finally {
      this.#depth--;
    }
    [level.index, inner.answers.length] = [0, 0];
    return answer;
  }

  #level(depth: number): Level {
    return (this.#levels[depth] ??= { answers: [], given: 0, index: 0 });
  }

  #step(): void {
    if (++this.#steps % STEPS_BETWEEN_LOOKS_AT_CLOCK > 0) return;
    const now = performance.now();
    if (now > (this.#turnEnd ??= now + TURN_MS)) throw PAUSE;
  }
}
