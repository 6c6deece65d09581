// Copies artifacts out of a container, and gives up on a runtime that stalls.
import { addAbortSignal, type Readable } from 'node:stream';
import type { Container } from '../../deployers/container.ts';
import type { StepContext } from '../../engine/provider.ts';
import { formatDuration } from '../../schema/units.ts';
import { unlessAborted } from '../../util/abort.ts';
import type { CopyOut } from './artifacts.ts';
import { artifactName } from './fields.ts';

/** A copy may deliver nothing for as long as its step's `timeout`, within these bounds. */
const SILENCE_MS = { least: 5000, most: 60_000 };
/** How long the copies of a step may go on once an interrupt has stopped it. */
const AFTER_INTERRUPT_MS = 10_000;
const CHECK_MS = 250;

/**
 * Gives a function that runs a copy, and aborts `givingUp` once the step's copies have gone on too long after an
 * interrupt. Time is counted in checks, so that a pause of the engine itself does not count. `onCheck` hears of each.
 */
export function watchForInterrupt(
  step: StepContext,
  givingUp: AbortController,
  onCheck?: () => void,
): <T>(copy: () => Promise<T>) => Promise<T> {
  const { signal } = givingUp;
  let interruptedMs = 0;
  const check = (): void => {
    if (step.session.signal.aborted && step.signal.aborted) interruptedMs += CHECK_MS;
    if (interruptedMs > AFTER_INTERRUPT_MS) givingUp.abort(new Error('the run was stopped during the copy'));
    onCheck?.();
  };
  return async (copy) => {
    signal.throwIfAborted();
    const checks = setInterval(check, CHECK_MS);
    try {
      return await copy();
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearInterval(checks);
    }
  };
}

/** Once one of the step's copies has been given up, the others fail at once. */
export function copyingFrom(container: Container, step: StepContext, timeoutMs = Infinity): CopyOut {
  const silenceMs = Math.min(Math.max(timeoutMs, SILENCE_MS.least), SILENCE_MS.most);
  const givingUp = new AbortController();
  const { signal } = givingUp;
  let silentMs = 0;
  const whileCopying = watchForInterrupt(step, givingUp, () => {
    if ((silentMs += CHECK_MS) > silenceMs)
      givingUp.abort(new Error(`the copy made no progress for ${formatDuration(silenceMs)}`));
  });
  async function* watched(archive: Readable): AsyncGenerator<Buffer> {
    for await (const chunk of addAbortSignal(signal, archive) as AsyncIterable<Buffer>) {
      silentMs = 0;
      yield chunk;
    }
  }

  return (path, folder) =>
    whileCopying(async () => {
      silentMs = 0;
      const { extractInto } = await import('./extract.ts');
      const archive = await unlessAborted(signal, container.archive(path, signal));
      if (!archive) return undefined;
      const { written, skipped } = await extractInto(folder, artifactName(path), watched(archive));
      if (!written) throw new Error('it is neither a file nor a folder');
      return { skipped };
    });
}
