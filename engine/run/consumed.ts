// Which parts of a step's result other steps' fields or metrics take in, directly or through the results of the loops
// around it. What reaches only the run's own output is not consumed.
import type { DataPath, StepPlan } from '../compile/plan.ts';

/** Whether one of the two paths leads into the other. */
export function overlap(a: DataPath, b: DataPath): boolean {
  return a.every((name, depth) => typeof name !== 'string' || typeof b[depth] !== 'string' || name === b[depth]);
}

/** Paths from the step's stages on. `inOutput` are the consumed paths in the output of the step's own workflow. */
export function consumedPaths({ reads }: StepPlan, inOutput: readonly DataPath[]): DataPath[] {
  return reads.flatMap(({ by, fullPath, place = [] }) => {
    if (by !== 'output') return [fullPath];
    return inOutput.filter((path) => overlap(path, place)).map((path) => [...fullPath, ...path.slice(place.length)]);
  });
}
