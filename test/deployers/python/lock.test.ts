import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withLock } from '../../../deployers/python/lock.ts';
import { currentProcess } from '../../../util/process-identity.ts';
import { scratchFolder } from '../../support/runtimes.ts';
import { signal } from '../support/open-runtime.ts';

function lockedBy(holder: object): string {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'lock'));
  writeFileSync(join(folder, 'lock/holder'), JSON.stringify(holder));
  return folder;
}

test('waiters take over from a dead holder one at a time', async () => {
  const folder = lockedBy({ ...currentProcess(), pid: 2 ** 31 - 2 });
  const trace: string[] = [];
  const work = async () => {
    trace.push('in');
    await new Promise((resolve) => setTimeout(resolve, 20));
    trace.push('out');
  };
  await Promise.all([1, 2, 3].map(() => withLock(folder, { signal, onWait: () => undefined }, work)));
  expect(trace.join(' ')).toBe('in out in out in out');
  expect(readdirSync(folder)).toEqual([]);
});

test('a waiter that is cancelled leaves a live holder its lock', async () => {
  const folder = lockedBy(currentProcess());
  const waiter = new AbortController();
  const options = { signal: waiter.signal, onWait: () => waiter.abort(new Error('cancelled')) };
  await expect(withLock(folder, options, async () => 'worked')).rejects.toThrow('cancelled');
  expect(readdirSync(folder, { recursive: true })).toEqual(['lock', 'lock/holder']);
});
