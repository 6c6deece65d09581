// Where a run's artifacts go: ARTIFACTS/RUN/STEP, with a level for each item of a loop.
import { mkdir, readlink, rename, rm, symlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Container } from '../../deployers/container.ts';
import { messageOf } from '../../util/errors.ts';
import type { StepContext } from '../../engine/provider.ts';
import type { Session } from '../../engine/session.ts';
import { quote } from '../../util/wording.ts';
import { artifactName } from './fields.ts';

const runFolders = new WeakMap<Session, Promise<void>>();
const collectedAttempts = new WeakMap<StepContext, number>();

async function makeRunFolder(session: Session): Promise<void> {
  const { id, options } = session;
  await mkdir(join(options.artifactsFolder, id), { recursive: true });
  const latest = join(options.artifactsFolder, 'latest');
  const draft = `${latest}.${id}`;
  try {
    // A run that started later may have got here first. IDs begin with their time, to the second.
    if ((await readlink(latest).catch(() => '')).slice(0, 15) > id.slice(0, 15)) return;
    await symlink(id, draft);
    await rename(draft, latest);
  } catch (error) {
    await rm(draft, { force: true });
    session.log('warning', `cannot point ${latest} at this run: ${messageOf(error)}`);
  }
}

function folderOf({ session, path }: StepContext): string {
  return join(session.options.artifactsFolder, session.id, ...path.split(/[.[\]]+/));
}

async function makeFolder(step: StepContext): Promise<string> {
  const made = runFolders.get(step.session) ?? makeRunFolder(step.session);
  runFolders.set(step.session, made);
  await made;
  await mkdir(folderOf(step), { recursive: true });
  return folderOf(step);
}

/** Rejects if the artifacts could not be kept, which is better learnt before the work than hours later. */
export async function checkFolder(step: StepContext): Promise<void> {
  await makeFolder(step).catch((error: unknown) => {
    throw new Error(`cannot make the folder for its artifacts: ${messageOf(error)}`, { cause: error });
  });
}

/** Keeps what an earlier attempt left, beside the step's own folder. */
async function setAside(step: StepContext, attempt: number): Promise<void> {
  const earlier = collectedAttempts.get(step);
  collectedAttempts.set(step, attempt);
  if (earlier !== undefined) await rename(folderOf(step), `${folderOf(step)}.attempt-${earlier}`).catch(() => {});
}

/** Gives each artifact's path here, by its name. One that cannot be had is only a warning. */
export async function collectArtifacts(
  step: StepContext,
  container: Container,
  paths: readonly string[],
  attempt: number,
): Promise<Map<string, string>> {
  if (paths.length > 0) await setAside(step, attempt);
  const collected = new Map<string, string>();
  for (const path of paths) {
    const name = artifactName(path);
    try {
      const [{ extractInto }, folder] = await Promise.all([import('./extract.ts'), makeFolder(step)]);
      const archive = await container.archive(path);
      const result = archive && (await extractInto(folder, name, archive));
      if (!result) step.log('warning', `the artifact ${path} does not exist`);
      if (result?.written) collected.set(name, join(folder, name));
      if (result?.skipped.length) {
        const names = result.skipped.slice(0, 5).map(quote).join(', ') + (result.skipped.length > 5 ? ', …' : '');
        step.log('warning', `special files, and links that lead outside the artifact ${path}, are left out: ${names}`);
      }
    } catch (error) {
      step.log('warning', `cannot copy the artifact ${path}: ${messageOf(error)}`);
    }
  }
  return collected;
}

/** Links an earlier run's artifacts into this one's folder, so that `latest` has them all. */
export async function linkArtifacts(step: StepContext, paths: readonly string[]): Promise<void> {
  try {
    const folder = await makeFolder(step);
    for (const path of paths) await symlink(path, join(folder, basename(path)));
  } catch (error) {
    step.log('warning', `cannot link to the earlier run's artifacts: ${messageOf(error)}`);
  }
}
