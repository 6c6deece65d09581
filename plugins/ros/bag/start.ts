import type { Chunk } from './recording.ts';

/** What a recorder logs until a simulated clock has come. ROS 1 writes its least time, 1 ns, in place of 0. */
const NO_TIME = 1n;
/** A simulation may itself start at 0, and then its next message comes sooner than this. */
const LONGEST_FIRST_GAP = 60n * 10n ** 9n;

const earliest = (times: readonly bigint[]): bigint | undefined =>
  times.reduce<bigint | undefined>((least, time) => (least === undefined || time < least ? time : least), undefined);

/** The time of a recording's first message, passing over those that were logged before the clock was set. */
export async function startOf(chunks: readonly Chunk[]): Promise<bigint> {
  const first = earliest(chunks.map(({ start }) => start)) ?? 0n;
  if (first > NO_TIME) return first;
  const clocked: bigint[] = [];
  for (const chunk of chunks) {
    const isMixed = chunk.start <= NO_TIME && chunk.end > NO_TIME;
    const times = isMixed ? (await chunk.read(() => true)).map(({ time }) => time) : [chunk.start];
    const least = earliest(times.filter((time) => time > NO_TIME));
    if (least !== undefined) clocked.push(least);
  }
  const next = earliest(clocked) ?? first;
  return next > LONGEST_FIRST_GAP ? next : first;
}
