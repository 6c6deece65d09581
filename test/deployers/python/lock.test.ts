import { mkdirSync, readdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { withLock } from '../../../deployers/python/lock.ts';
import { scratchFolder } from '../../support/runtimes.ts';
import { signal } from '../support/open-runtime.ts';

function lockedAt(renewed: Date): string {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'install.lock'));
  utimesSync(join(folder, 'install.lock'), renewed, renewed);
  return folder;
}

test('a waiter takes over from a dead holder', async () => {
  expect(await withLock(lockedAt(new Date(0)), { signal, onWait: () => undefined }, async () => 'worked')).toBe(
    'worked',
  );
});

test('waiters work one at a time', async () => {
  const folder = scratchFolder();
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
  const folder = lockedAt(new Date());
  const waiter = new AbortController();
  const options = { signal: waiter.signal, onWait: () => waiter.abort(new Error('cancelled')) };
  await expect(withLock(folder, options, async () => 'worked')).rejects.toThrow('cancelled');
  expect(readdirSync(folder, { recursive: true })).toEqual(['install.lock']);
});
