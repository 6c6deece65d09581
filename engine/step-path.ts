import type { StepPath } from './events.ts';

/** `sweep[3].drive` becomes `sweep.drive`, which names the step in every item. A warm-up item's index is negative. */
export function withoutIndexes(path: StepPath, replacement = ''): string {
  return path.replace(/\[-?\d+\]/g, replacement);
}
