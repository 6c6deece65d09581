// Names a process so that another, later or elsewhere, can tell whether it still runs.
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';

/** Plain JSON data. A text is empty where the system does not tell. */
export interface ProcessIdentity {
  readonly host: string;
  /** The same across restarts of one installation. */
  readonly machine: string;
  /** Unique to one start of one kernel. */
  readonly boot: string;
  /** The namespaces in which `pid` and `startTicks` have their meaning. */
  readonly namespace: string;
  readonly pid: number;
  /** Tells it from a later process with the same `pid`. */
  readonly startTicks: string;
  /** Seconds since 1970. */
  readonly startedAt: number;
}

export type Liveness = 'alive' | 'dead' | 'unknown';

function orEmpty(read: () => string): string {
  try {
    return read().trim();
  } catch {
    return '';
  }
}

/** FNV-1a. A machine's ID must not be published as it is, and `node:crypto` is slow to load. */
function digest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16);
}

interface ProcessStat {
  /** It has exited, and its parent has yet to collect it. */
  readonly isZombie: boolean;
  readonly group: number;
  readonly session: number;
  readonly startTicks: string;
}

export function readStat(pid: number): ProcessStat | undefined {
  const stat = orEmpty(() => readFileSync(`/proc/${pid}/stat`, 'latin1'));
  // The program's name comes before these fields, in brackets, and may itself hold brackets and spaces.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, startTicks] = [fields[0], fields[19]];
  if (!state || !startTicks) return undefined;
  return { isZombie: state === 'Z' || state === 'X', group: Number(fields[2]), session: Number(fields[3]), startTicks };
}

/** A /proc that was mounted for another PID namespace describes other processes. */
export function isProcOurs(): boolean {
  return orEmpty(() => readlinkSync('/proc/self')) === String(process.pid);
}

export function currentProcess(): ProcessIdentity {
  const machineId = orEmpty(() => readFileSync('/etc/machine-id', 'latin1'));
  const namespaces = ['pid', 'time'].map((kind) => orEmpty(() => readlinkSync(`/proc/self/ns/${kind}`)));
  return {
    host: hostname(),
    machine: machineId && digest(`${hostname()} ${machineId}`),
    boot: orEmpty(() => readFileSync('/proc/sys/kernel/random/boot_id', 'latin1')),
    namespace: namespaces.join('').match(/\d+/g)?.join('-') ?? '',
    pid: process.pid,
    startTicks: (isProcOurs() && readStat(process.pid)?.startTicks) || '',
    startedAt: Math.floor(Date.now() / 1000 - process.uptime()),
  };
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Says `dead` only if that is certain. A zombie is dead. */
export function judgeProcess(identity: ProcessIdentity, judge: ProcessIdentity = currentProcess()): Liveness {
  if (!Number.isInteger(identity.pid) || identity.pid <= 0 || identity.pid >= 2 ** 31) return 'unknown';
  if (identity.boot !== judge.boot) {
    const sameMachine = identity.boot && judge.boot && identity.machine && identity.machine === judge.machine;
    // A process that started after this machine booted, under another boot ID, runs on a clone of this machine.
    return sameMachine && identity.startedAt < Date.now() / 1000 - uptime() ? 'dead' : 'unknown';
  }
  if (!judge.boot) {
    if (identity.host !== judge.host) return 'unknown';
    return exists(identity.pid) ? 'alive' : 'dead';
  }
  if (!judge.namespace || identity.namespace !== judge.namespace) return 'unknown';
  const stat = judge.startTicks && identity.startTicks ? readStat(identity.pid) : undefined;
  // /proc may hide other users' processes.
  if (!stat) return exists(identity.pid) ? 'unknown' : 'dead';
  return stat.startTicks === identity.startTicks && !stat.isZombie ? 'alive' : 'dead';
}
