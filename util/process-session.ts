// A detached child begins a session. Its descendants stay in that even if they begin process groups, as `timeout` does.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { signalGroup } from './process-group.ts';
import { isProcOurs, readStat } from './process-identity.ts';

const FIRST_POLL_MS = 5;
const SLOWEST_POLL_MS = 100;

/** The process groups of the session that `leader` began. Without Linux's /proc, only the leader's own can be found. */
function runningGroups(leader: number): number[] {
  if (!isProcOurs()) return signalGroup(leader, 0) ? [leader] : [];
  const all = readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && readStat(Number(name))) || []);
  return [...new Set(all.filter(({ session, isZombie }) => session === leader && !isZombie).map(({ group }) => group))];
}

/** Tells whether any process was left to signal. */
function signalSession(leader: number, signal: NodeJS.Signals): boolean {
  const groups = runningGroups(leader);
  for (const group of groups) signalGroup(group, signal);
  return groups.length > 0;
}

export async function sessionEndsWithin(milliseconds: number, leader: number): Promise<boolean> {
  const deadline = performance.now() + milliseconds;
  for (let pause = FIRST_POLL_MS; runningGroups(leader).length > 0; pause = Math.min(pause * 2, SLOWEST_POLL_MS)) {
    if (performance.now() > deadline) return false;
    await sleep(pause);
  }
  return true;
}

/** Sends SIGTERM to every process of the session, and kills what is left after the grace period. */
export async function stopSession(leader: number, graceMs: number): Promise<'ended' | 'killed'> {
  if (!signalSession(leader, 'SIGTERM') || (await sessionEndsWithin(graceMs, leader))) return 'ended';
  return signalSession(leader, 'SIGKILL') ? 'killed' : 'ended';
}
