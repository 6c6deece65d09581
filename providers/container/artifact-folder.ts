// Where a run's artifacts go: ARTIFACTS/RUN/STEP, with a level for each item of a loop.
import { readlink, rename, rm, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import type { StepContext } from '../../engine/provider.ts';
import type { Session } from '../../engine/session.ts';
import { messageOf } from '../../util/errors.ts';
import { makeFolders } from '../../util/make-folders.ts';

/** A run's ID begins with its time, to the second. */
const timeOf = (runId: string): string => runId.slice(0, 'YYYYMMDD-HHMMSS'.length);

async function makeRunFolder(session: Session): Promise<void> {
  const { id, options } = session;
  makeFolders(join(options.artifactsFolder, id));
  const latest = join(options.artifactsFolder, 'latest');
  const draft = `${latest}.${id}`;
  try {
    // A run that started later may have got here first.
    if (timeOf(await readlink(latest).catch(() => '')) > timeOf(id)) return;
    await symlink(id, draft);
    await rename(draft, latest);
  } catch (error) {
    await rm(draft, { force: true });
    session.log('warning', `cannot point ${latest} at this run: ${messageOf(error)}`);
  }
}

export function stepFolder({ session, path }: StepContext): string {
  return join(session.options.artifactsFolder, session.id, ...path.split(/[.[\]]+/));
}

export async function makeStepFolder(step: StepContext): Promise<string> {
  const { session } = step;
  try {
    await session.shared(makeRunFolder, () => makeRunFolder(session));
    makeFolders(stepFolder(step));
    return stepFolder(step);
  } catch (error) {
    throw new Error(`cannot make the folder for its artifacts: ${messageOf(error)}`, { cause: error });
  }
}
