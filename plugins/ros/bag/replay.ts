// Gives a recording's messages in order of time, and those of equal time in the order of the file. Chunks may overlap
// in time, so this is a merge, in which a chunk is read only when its turn has come.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { TURN_MS } from '../monitor/pacer.ts';
import { damaged, type Chunk, type RawMessage } from './recording.ts';

/** Past this, overlapping chunks are dropped from memory and read again when they are next needed. */
const MOST_HELD_BYTES = 48 * 2 ** 20;
const BYTES_AROUND_A_MESSAGE = 200;

interface Cursor {
  readonly chunk: Chunk;
  /** The time of the next message, or a lower bound on that while the chunk has not been read. */
  time: bigint;
  index: number;
  messages: RawMessage[] | undefined;
  bytes: number;
}

function compare(a: Cursor, b: Cursor): number {
  if (a.time !== b.time) return a.time < b.time ? -1 : 1;
  return (a.chunk.file ?? 0) - (b.chunk.file ?? 0) || a.chunk.position - b.chunk.position;
}

async function load(cursor: Cursor, isWanted: (connection: number) => boolean): Promise<void> {
  const { position, start, end } = cursor.chunk;
  const messages = await cursor.chunk.read(isWanted);
  if (messages.some(({ time }) => time < start || time > end)) {
    throw damaged(position, "a message's time is outside that of its chunk");
  }
  cursor.messages = messages.sort((a, b) => (a.time < b.time ? -1 : a.time > b.time ? 1 : 0));
  cursor.bytes = messages.reduce((sum, { bytes }) => sum + bytes.length + BYTES_AROUND_A_MESSAGE, 0);
}

/** `queue` has the latest first. The chunks that are needed soonest stay. */
function evict(queue: readonly Cursor[]): void {
  let held = 0;
  for (const cursor of queue.toReversed()) {
    if (cursor.messages && (held += cursor.bytes) > MOST_HELD_BYTES && cursor !== queue.at(-1)) {
      cursor.messages = undefined;
    }
  }
}

/** `visit` gives false if it has paused, and then gets the same message again. */
export async function replay(
  chunks: readonly Chunk[],
  isWanted: (connection: number) => boolean,
  visit: (message: RawMessage) => boolean,
  signal: AbortSignal,
): Promise<void> {
  /** The cursor that is due next is the last. */
  const queue = chunks
    .filter(({ connections }) => [...connections].some(isWanted))
    .map((chunk): Cursor => ({ chunk, time: chunk.start, index: 0, messages: undefined, bytes: 0 }))
    .sort((a, b) => compare(b, a));
  let [turnEnd, loadedBytes] = [performance.now() + TURN_MS, 0];
  const giveTurn = async (): Promise<void> => {
    await nextTurn();
    signal.throwIfAborted();
    turnEnd = performance.now() + TURN_MS;
  };
  for (let cursor = queue.pop(); cursor; cursor = queue.pop()) {
    if (!cursor.messages) {
      await load(cursor, isWanted);
      if ((loadedBytes += cursor.bytes) > MOST_HELD_BYTES / 4) {
        evict(queue);
        loadedBytes = 0;
      }
    }
    const next = queue.at(-1);
    for (let message; (message = cursor.messages?.[cursor.index]); cursor.index++) {
      cursor.time = message.time;
      if (next && compare(cursor, next) > 0) {
        const waiting = cursor;
        queue.splice(queue.findLastIndex((other) => compare(other, waiting) > 0) + 1, 0, waiting);
        break;
      }
      while (!visit(message)) await giveTurn();
      if (performance.now() >= turnEnd) await giveTurn();
    }
  }
}
