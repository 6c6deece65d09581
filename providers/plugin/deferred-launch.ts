// Plugins that are launched when their work begins, and not already when their step deploys.
import type { StepContext } from '../../engine/provider.ts';
import { messageOf } from '../../util/errors.ts';
import { after } from '../../util/timers.ts';
import type { Deployed } from '../shared/deployed-step.ts';

/** A step whose input is ready begins its work well within this time, and so keeps its plugin. */
const IDLE_MS = 250;

export type Acquire = () => Promise<Deployed>;

export function launchAtWork(step: StepContext, acquire: Acquire): Deployed {
  let deployed: Deployed | undefined;
  return {
    async work(attempt) {
      step.begin(step.hasStarted ? 'running' : 'starting', 'deploying');
      try {
        deployed = await acquire();
      } catch (error) {
        if (!step.stopReason) return { stage: 'crashed', text: `it could not start: ${messageOf(error)}` };
      }
      return deployed && !step.stopReason ? deployed.work(attempt) : { stage: 'closed' };
    },
    release: async (mayWait) => deployed?.release(mayWait),
  };
}

/**
 * Launches the plugin now, but gives it up if it still waits for its work once `full` has aborted. Under a quota, it
 * could otherwise hold the very room that the steps which it waits for need.
 */
export async function launchAhead(step: StepContext, acquire: Acquire, full: AbortSignal): Promise<Deployed> {
  let deployed = await acquire();
  let cancelTimer: (() => void) | undefined;
  const giveUp = (): void => {
    step.log('debug', 'its plugin makes room for others, and is launched again when the step can start');
    void deployed.release(false);
    deployed = launchAtWork(step, acquire);
  };
  const onFull = (): void => void (cancelTimer = after(IDLE_MS, giveUp));
  if (full.aborted) onFull();
  else full.addEventListener('abort', onFull);
  const keep = (): Deployed => {
    full.removeEventListener('abort', onFull);
    cancelTimer?.();
    return deployed;
  };
  return { work: (attempt) => keep().work(attempt), release: (mayWait) => keep().release(mayWait) };
}
