// How a container ended. Its streams end as it exits, and one inspection then gives the exit code. Podman's `wait`
// would add its own clean-up to every step, and neither runtime's `wait` tells that the output was cut.
import type { Exit } from '../../deployer.ts';
import { messageOf } from '../../../util/errors.ts';
import { firstOf } from '../../../util/timers.ts';
import { containerExit, exitCodeOf, outOfMemoryExit } from '../container-exit.ts';
import { isNotFound } from './daemon.ts';

/** A runtime may note an exit a moment after it has ended the streams. These pauses add up to ten seconds. */
const PAUSES_MS = [2, 4, 8, 16, 32, 64, 125, 250, 500, 1000, 2000, 2000, 2000, 2000];
/** A container that ran this much longer than its streams lasted has lost the end of its output. */
const LONGEST_LAG_MS = 500;
const MOST_FAILURES = 3;
const MEMORY_FLAG_LAG_MS = 100;

const REMOVED: Exit = { description: 'was removed from outside' };
const lost = (cause: string): Exit => ({ description: `was lost (${cause})` });
const CUT = lost('the connection to it broke, so its output may be cut');

interface State {
  readonly Status: string;
  readonly StartedAt: string;
  readonly FinishedAt: string;
  readonly ExitCode: number;
  readonly OOMKilled: boolean;
}

/** What is known of a container whose streams have just ended. */
export interface EndedStreams {
  /** An inspection from just after its start. */
  readonly started: { readonly State: State };
  /** From the request to start it to the end of its streams. */
  readonly attachedMs: number;
  /** Aborts once the engine removes the container. */
  readonly removing: AbortSignal;
  /** Whether the connection is known to have broken. */
  wasCut(): boolean;
  ranOutOfMemory(): boolean;
  inspect(): Promise<{ readonly State: State }>;
}

/** Podman says `stopped` until it has cleaned up. */
export const hasExited = ({ Status }: State): boolean => ['exited', 'stopped'].includes(Status);

export const ranForMs = ({ StartedAt, FinishedAt }: State): number => Date.parse(FinishedAt) - Date.parse(StartedAt);

/** Never rejects. */
export async function readExit(streams: EndedStreams): Promise<Exit> {
  const { started, removing } = streams;
  let failures = 0;
  let hasOutlivedStreams = false;
  for (const milliseconds of PAUSES_MS) {
    try {
      const { State: state } = hasExited(started.State) ? started : await streams.inspect();
      if (streams.wasCut()) return CUT;
      if (['removing', 'dead'].includes(state.Status)) return REMOVED;
      if (state.StartedAt !== started.State.StartedAt) return { description: 'was restarted from outside' };
      if (hasExited(state)) {
        const wasCut = hasOutlivedStreams && ranForMs(state) > streams.attachedMs + LONGEST_LAG_MS;
        return wasCut ? CUT : exitOf(await withLateMemoryFlag(state, streams), streams);
      }
      hasOutlivedStreams = true;
    } catch (error) {
      if (removing.aborted) return { description: 'was removed' };
      if (isNotFound(error)) return REMOVED;
      if (++failures === MOST_FAILURES) return lost(messageOf(error));
    }
    await firstOf({ milliseconds, signal: removing });
  }
  return CUT;
}

/** Under cgroups v2 a runtime may hear of a kill for lack of memory only just after the exit. */
async function withLateMemoryFlag(state: State, streams: EndedStreams): Promise<State> {
  if (state.ExitCode !== exitCodeOf('SIGKILL') || state.OOMKilled || streams.ranOutOfMemory()) return state;
  await firstOf({ milliseconds: MEMORY_FLAG_LAG_MS, signal: streams.removing });
  const later = await streams.inspect().catch(() => undefined);
  return { ...state, OOMKilled: later?.State.OOMKilled ?? false };
}

function exitOf({ ExitCode: code, OOMKilled }: State, streams: EndedStreams): Exit {
  if (code < 0) return lost('its runtime does not know how it ended');
  return code !== 0 && (OOMKilled || streams.ranOutOfMemory()) ? outOfMemoryExit(code) : containerExit(code);
}
