// Tells whether a TCP port of this machine is listened on.
import { once } from 'node:events';
import { connect } from 'node:net';
import { findListener, readSocketTables } from '../../deployers/shared/listening.ts';

export const LOOPBACK = '127.0.0.1';

/** From where the port can be reached. Only a system without Linux's socket tables is asked by connecting. */
export async function reachOf(port: number, signal: AbortSignal): Promise<'anywhere' | 'loopback' | undefined> {
  const tables = await readSocketTables(process.pid);
  if (tables !== '') return findListener(tables, port);
  const socket = connect({ host: LOOPBACK, port });
  try {
    await once(socket, 'connect', { signal });
    return 'loopback';
  } catch {
    return undefined;
  } finally {
    socket.destroy();
  }
}
