// What a resumed run does about other runs of its line before it starts a step.
import type { Plan } from '../../engine/compile/plan.ts';
import { Launcher } from '../../providers/shared/launch/launcher.ts';
import { listRuns } from '../../record/index.ts';
import type { Call } from '../call.ts';

/**
 * Warns if another run is resuming the same one, and has the run remove what its ancestors left in each runtime
 * before it uses that runtime. A load that a dead ancestor still applies would spoil every measurement.
 */
export function takeOver({ session, setup }: Call, folder: string, resumedId: string): void {
  const runs = new Map(listRuns(folder).flatMap((run) => ('error' in run ? [] : [[run.id, run] as const])));
  const lineOf = (last: string): Set<string> => {
    const line = new Set([last]);
    for (const id of line) {
      const run = runs.get(id);
      if (run?.resumedFrom !== undefined) line.add(run.resumedFrom);
    }
    return line;
  };
  const running = [...runs.keys()].filter((id) => runs.get(id)?.verdict.status === 'running');
  for (const rival of running.filter((id) => lineOf(id).has(resumedId))) {
    session.log('warning', `run ${resumedId} is already being resumed by run ${rival}, so their steps may run twice`);
  }
  const ended = [...lineOf(resumedId)].filter((id) => !running.includes(id));
  Launcher.of(session, setup.deployments).removeLeftoversOf(ended);
}

function usesImages({ steps }: Plan): boolean {
  return steps.some(({ definition: { images, loop } }) => images?.length || (loop && usesImages(loop.plan)));
}

/** Does that now for the configured runtime, which the first steps might not use. */
export async function clearConfiguredRuntime({ session, setup }: Call, plan: Plan): Promise<void> {
  if (!usesImages(plan)) return;
  const found = await setup.deployments.configured('image');
  if (!('deployer' in found)) return;
  // A runtime that cannot be opened fails the steps that need it, and they tell why.
  await Launcher.of(session, setup.deployments)
    .runtime(found)
    .catch(() => undefined);
}
