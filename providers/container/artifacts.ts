// Saves a step's artifacts. Each is put together under another name first, so what has its name is always whole.
import { copyFile, link, lstat, mkdir, readdir, readlink, rename, symlink } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { temporaryFolder } from '../../deployers/shared/temporary-folder.ts';
import type { StepContext } from '../../engine/provider.ts';
import { withSignal } from '../../util/abort.ts';
import { causeOf } from '../../util/errors.ts';
import { digestPath } from '../../util/path-digest.ts';
import { quote } from '../../util/wording.ts';
import type { Artifact } from '../shared/deployed-step.ts';
import { makeStepFolder, stepFolder } from './artifact-folder.ts';
import { artifactName, type DeclaredArtifact } from './fields.ts';

const MOST_NAMED = 5;
const SLASH = Buffer.from('/');

export interface Collected {
  readonly saved: readonly Artifact[];
  /** The paths that do not exist, and are not optional. */
  readonly missing: readonly string[];
  /** For each artifact that exists and could not be saved, a sentence that says why. */
  readonly failures: readonly string[];
}

/** Has `write` put `name` into a draft folder, and moves that into the step's folder. `write` tells whether it did. */
async function save(
  step: StepContext,
  name: string,
  write: (draft: string) => Promise<boolean>,
): Promise<string | undefined> {
  const folder = await makeStepFolder(step);
  const { path: draft, discard } = temporaryFolder(join(folder, '.partial-'));
  try {
    if (!(await write(draft))) return undefined;
    const path = join(folder, name);
    await rename(join(draft, name), path);
    return path;
  } finally {
    await discard();
  }
}

/**
 * Copies the file or folder at `path` into `folder`, under its base name. Gives the entries that it left out, or
 * `undefined` if there is no such path.
 */
export type CopyOut = (path: string, folder: string) => Promise<{ readonly skipped: readonly string[] } | undefined>;

function warnOfSkipped(step: StepContext, path: string, skipped: readonly string[]): void {
  if (skipped.length === 0) return;
  const names = skipped.slice(0, MOST_NAMED).map(quote).join(', ') + (skipped.length > MOST_NAMED ? ', …' : '');
  step.log('warning', `special files, and links that lead outside the artifact ${path}, are left out: ${names}`);
}

/** How long an artifact may be hashed if its step has failed or the run is interrupted. */
export const LATE_DIGEST_MS = 2000;

/** An artifact that cannot be hashed in time gets a digest that matches nothing, so its step is never reused. */
async function digestOf(
  path: string,
  { session }: StepContext,
  limitMs: number | undefined,
): Promise<string | undefined> {
  if (!session.options.recorded) return undefined;
  const hash = (signal: AbortSignal): Promise<string> => digestPath(path, signal);
  const digest = session.signal.aborted
    ? withSignal(undefined, LATE_DIGEST_MS, hash)
    : withSignal(session.signal, limitMs, hash);
  return digest.catch(() => 'unknown');
}

/** Saves the artifacts of work that has exited. */
export async function collectArtifacts(
  step: StepContext,
  copyOut: CopyOut,
  artifacts: readonly DeclaredArtifact[],
  timeoutMs: number | undefined,
): Promise<Collected> {
  const saved: Artifact[] = [];
  const missing: string[] = [];
  const failures: string[] = [];
  for (const { path, optional } of artifacts) {
    try {
      const copy = await save(step, artifactName(path), async (draft) => {
        const copied = await copyOut(path, draft);
        warnOfSkipped(step, path, copied?.skipped ?? []);
        return copied !== undefined;
      });
      if (copy) saved.push({ path: copy, digest: await digestOf(copy, step, timeoutMs) });
      else if (!optional) missing.push(path);
    } catch (error) {
      failures.push(`the artifact ${path} could not be saved: ${causeOf(error)}`);
    }
  }
  return { saved, missing, failures };
}

/** Moves what an earlier attempt left to a folder beside the step's own. */
export async function setAsideArtifacts(step: StepContext, attempt: number): Promise<void> {
  await rename(stepFolder(step), `${stepFolder(step)}.attempt-${attempt}`).catch((error: unknown) => {
    step.log('warning', `cannot set the artifacts of attempt ${attempt} aside: ${causeOf(error)}`);
  });
}

/**
 * Gives this run the artifacts of a step that it reuses, so that its folder is complete by itself. The step's result
 * names the earlier paths, so those alone stay its artifacts, which a later run checks and takes over in turn.
 */
export async function adoptArtifacts(step: StepContext, earlierPaths: readonly string[]): Promise<void> {
  for (const earlier of earlierPaths) {
    const name = basename(earlier);
    try {
      await save(step, name, async (draft) => {
        await linkOrCopy(Buffer.from(earlier), Buffer.from(join(draft, name)));
        return true;
      });
    } catch (error) {
      step.log('warning', `cannot bring the artifact ${earlier} into this run's folder: ${causeOf(error)}`);
    }
  }
}

/** Files become hard links where the file system allows it. Paths are bytes, since names need not be UTF-8. */
async function linkOrCopy(from: Buffer, to: Buffer): Promise<void> {
  const found = await lstat(from);
  if (found.isSymbolicLink()) return symlink(await readlink(from, 'buffer'), to);
  if (!found.isDirectory()) return link(from, to).catch(() => copyFile(from, to));
  await mkdir(to);
  for (const name of await readdir(from, 'buffer')) {
    await linkOrCopy(Buffer.concat([from, SLASH, name]), Buffer.concat([to, SLASH, name]));
  }
}
