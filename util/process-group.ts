/** Windows has no process groups, so there the functions below reach the leader alone. */
export const HAS_GROUPS = process.platform !== 'win32';

/** Signals the group that `leader` began, and tells whether any of it was left. */
export function signalGroup(leader: number, signal: NodeJS.Signals | 0): boolean {
  // Signalling 0 or -1 would reach our own group, or every process.
  if (!(leader > 1)) return false;
  try {
    return process.kill(HAS_GROUPS ? -leader : leader, signal);
  } catch {
    return false;
  }
}
