import { existsSync, readFileSync } from 'node:fs';

/** Reads a process ID that a child printed. `Number('')` is 0, and to signal 0 is to signal the whole process group. */
export function pidIn(text: string | Buffer): number {
  const pid = Number(text);
  if (!Number.isInteger(pid) || pid <= 1) throw new Error(`"${text}" is not the ID of a child process`);
  return pid;
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0);
    // A process that nobody has collected yet still answers.
    return !existsSync('/proc/self') || !readFileSync(`/proc/${pid}/stat`, 'utf8').includes(') Z ');
  } catch {
    return false;
  }
}
