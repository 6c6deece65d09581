// Reads a kernel's socket tables. Unlike a connection, that needs no route to the container and passes no port proxy.
import { readFile } from 'node:fs/promises';

export const SOCKET_TABLES = ['net/tcp', 'net/tcp6'];

const LISTEN = '0A';
/** 127.0.0.0/8, the same mapped to IPv6, and ::1, as a little-endian kernel prints them. */
const LOOPBACK = /^((0{16}F{4}0{4})?[\dA-F]{6}7F|0{24}01000000)$/;

/** From where a TCP port can be reached. */
export function findListener(tables: string, port: number): 'anywhere' | 'loopback' | undefined {
  const addresses = tables.split('\n').flatMap((row) => {
    const [, local = '', , state] = row.trim().split(/\s+/);
    const [address = '', hexPort = ''] = local.split(':');
    return state === LISTEN && parseInt(hexPort, 16) === port ? [address] : [];
  });
  if (addresses.length === 0) return undefined;
  return addresses.every((address) => LOOPBACK.test(address)) ? 'loopback' : 'anywhere';
}

const readProc = (pid: number, file: string): Promise<string> =>
  readFile(`/proc/${pid}/${file}`, 'latin1').catch(() => '');

/** A runtime on another machine gives process IDs that mean something else here. */
export async function runsHere(container: { id: string; pid: number }): Promise<boolean> {
  const traces = await Promise.all(['cgroup', 'mountinfo'].map((file) => readProc(container.pid, file)));
  return traces.some((text) => text.includes(container.id));
}

/** The tables of the network namespace that a process is in. */
export async function readSocketTables(pid: number): Promise<string> {
  return (await Promise.all(SOCKET_TABLES.map((file) => readProc(pid, file)))).join('');
}
