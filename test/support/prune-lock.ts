import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';

/** `prune` takes every dead engine's leftovers, so the tests that kill an engine on the rig must take turns. */
export async function withPruneLock(work: () => Promise<void>): Promise<void> {
  // An abstract socket vanishes with its process.
  const name = `\0${process.env.ARCAFLOW_TEST_RIG ?? process.env.ARCAFLOW_TEST_SCRATCH}/prune.lock`;
  const waiting: Socket[] = [];
  const lock = createServer((socket) => waiting.push(socket.on('error', () => {})));
  const take = () =>
    once(lock.listen(name), 'listening').then(
      () => true,
      () => false,
    );
  while (!(await take())) {
    await new Promise((resolve) => connect(name).on('error', resolve).on('close', resolve).resume());
  }
  try {
    await work();
  } finally {
    lock.close();
    for (const socket of waiting) socket.destroy();
  }
}
