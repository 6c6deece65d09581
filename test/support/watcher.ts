// Finds the watcher that a running command has started.
import { readFileSync } from 'node:fs';
import { pidIn } from './pid.ts';

function commandLineOf(pid: string): string {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

export function watcherOf(command: number): number {
  const children = readFileSync(`/proc/${command}/task/${command}/children`, 'utf8').split(' ');
  const watcher = children.find((pid) => pid !== '' && commandLineOf(pid).includes('$WATCHER_NODE'));
  if (!watcher) throw new Error(`process ${command} has no watcher`);
  return pidIn(watcher);
}

/** As when all of a user's processes are killed at once. */
export function killWithWatcher(command: number): void {
  process.kill(-watcherOf(command), 'SIGKILL');
  process.kill(command, 'SIGKILL');
}
