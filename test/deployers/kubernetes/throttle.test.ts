import { jest } from '@jest/globals';
import { Throttle } from '../../../deployers/kubernetes/client/throttle.ts';

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

test('lets a burst through, then keeps to the rate, and saves up no more than a burst', async () => {
  const throttle = new Throttle(4, 2);
  await jest.advanceTimersByTimeAsync(60_000);
  const began = performance.now();
  const times = Promise.all([1, 2, 3, 4, 5].map(() => throttle.take(false).then(() => performance.now() - began)));
  await jest.runAllTimersAsync();
  expect(await times).toEqual([0, 0, 250, 500, 750]);
});

test('serves urgent requests first', async () => {
  const throttle = new Throttle(1, 1);
  const order: string[] = [];
  for (const name of ['a', 'b', 'urgent', 'c']) void throttle.take(name === 'urgent').then(() => order.push(name));
  await jest.runAllTimersAsync();
  expect(order).toEqual(['a', 'urgent', 'b', 'c']);
});

test('forgets a request that is aborted, and its timer', async () => {
  const throttle = new Throttle(0.001, 1);
  await throttle.take(false);
  const waiting = new AbortController();
  const turn = throttle.take(false, waiting.signal);
  waiting.abort(new Error('cancelled'));
  await expect(turn).rejects.toThrow('cancelled');
  expect(jest.getTimerCount()).toBe(0);
});
