// Tells whether a followed log is whole although the kubelet has rotated it.
//
// The kubelet says nothing of a rotation. Its follower opens whichever file is the newest once it has read the old one, so
// it skips a file if it lags, and misses what is still written to the old one. But the first line of the newest file can be
// asked for. A rotation lost nothing if that line came in the followed stream, and after a pause in the output.
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { withSignal } from '../../util/abort.ts';
import { timeOfLine, type LogReader } from './log-reader.ts';
import type { Pod } from './pod.ts';

const LOOK_EVERY_MS = 2000;
/** By default the kubelet rotates every ten seconds at most, so no file comes and goes between two looks this close. */
const LONGEST_GAP_MS = 9000;

export class LogFiles {
  readonly #pod: Pod;
  readonly #reader: LogReader;
  /** The time of the first line of each file after the first. */
  readonly #firstLines = new Set<bigint>();
  /** `null` stands for an empty file. */
  #newest: bigint | null | undefined;
  #lookedAt = -Infinity;
  #mayHaveMissedOne = false;

  constructor(pod: Pod, reader: LogReader) {
    this.#pod = pod;
    this.#reader = reader;
  }

  /** Whether every rotation up to the latest look is known to have lost nothing. */
  get wereFollowed(): boolean {
    return !this.#mayHaveMissedOne && [...this.#firstLines].every((time) => this.#reader.linesAfterPause.has(time));
  }

  get wasSeenLately(): boolean {
    return performance.now() - this.#lookedAt < LONGEST_GAP_MS;
  }

  /** Never rejects. */
  async keepLooking(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      await this.look(signal).catch(() => undefined);
      await pause(LOOK_EVERY_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  async look(outer: AbortSignal): Promise<void> {
    const { cluster, container, path } = this.#pod;
    const query = { container, timestamps: 'true', limitBytes: '256' };
    const start = await withSignal(outer, 2 * cluster.api.timeoutMs, async (signal) =>
      text(await cluster.api.stream({ path: `${path}/log`, query, signal })),
    );
    const first = start === '' ? null : timeOfLine(start);
    if (first === undefined) throw new Error(start);
    const previous = this.#newest === undefined ? this.#reader.firstTime : this.#newest;
    // An empty file may be a later one than the empty file of the previous look.
    if ((first !== previous || first === null) && !this.wasSeenLately) this.#mayHaveMissedOne = true;
    if (first !== previous && first !== null) this.#firstLines.add(first);
    [this.#newest, this.#lookedAt] = [first, performance.now()];
  }
}
