// A process that is killed cannot clean up, so the command keeps a watcher that outlives it and does.
import { ledger } from '../../deployers/shared/cleanup/ledger.ts';
import type { Watcher } from './watcher.ts';

/** The only argument of the command when a watcher runs it. It is not for users. */
export const CLEAN_UP_FLAG = '--clean-up-after-death';

/** Starts the watcher as soon as there is anything to leave behind, which in many runs is never. */
export function keepWatcher(): void {
  let starting: Promise<Watcher> | undefined;
  const start = async (): Promise<Watcher> => new (await import('./watcher.ts')).Watcher(CLEAN_UP_FLAG);
  const started = (): Promise<Watcher> => (starting ??= start());
  ledger.on('opened', (entry) => void started().then((watcher) => watcher.add(entry)));
  ledger.on('closed', (entry) => void started().then((watcher) => watcher.delete(entry)));
}
