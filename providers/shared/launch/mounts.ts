// What the files and folders that a step mounts mean for resuming it.
import { stat } from 'node:fs/promises';
import { isAbsolute, relative } from 'node:path';
import type { Volume } from '../../../deployers/container.ts';
import type { StepContext } from '../../../engine/provider.ts';
import type { Session } from '../../../engine/session.ts';
import { messageOf } from '../../../util/errors.ts';
import { ContentDigests, type DigestLimits } from './content-digests.ts';

/** A mount may be a whole data set, and reading that before each step would take long and disturb measurements. */
const LIMITS: DigestLimits = { entries: 20_000, bytes: 256 * 1024 * 1024 };
/** Monitors mount these to watch the machine. They change all the time, and some of their files never end. */
const LIVE_SYSTEM = /^\/$|^\/(dev|proc|sys|run|var\/run)(\/|$)/;

/** `label` is for people. A mount has a digest, or a reason why a change to it would go unnoticed, or neither. */
interface Mount {
  readonly label: string;
  readonly digest?: string;
  readonly unchecked?: string;
}

async function inspect({ source, options = '' }: Volume, session: Session, signal: AbortSignal): Promise<Mount> {
  const inContext = relative(session.options.contextFolder, source) || '.';
  const name = isAbsolute(source) && !inContext.startsWith('..') ? inContext : source;
  if (!isAbsolute(source)) return { label: `volume ${name}`, unchecked: 'is kept by the container runtime' };
  if (LIVE_SYSTEM.test(source)) return { label: name };
  const found = await stat(source).catch(() => undefined);
  if (!found) return { label: `path ${name}`, unchecked: 'is not on this machine' };
  const label = `${found.isDirectory() ? 'folder' : 'file'} ${name}`;
  const isReadOnly = options.split(',').some((option) => option === 'ro' || option === 'O');
  if (found.isDirectory() && !isReadOnly) return { label, unchecked: 'is writable' };
  return ContentDigests.of(session)
    .digest(source, signal, LIMITS)
    .then(
      (digest) => ({ label, digest }),
      (error: unknown) => ({ label, unchecked: `cannot be compared (${messageOf(error)})` }),
    );
}

/** The digests of the mounted files and read-only folders, by names for people. */
export async function mountDigests(
  volumes: readonly Volume[],
  session: Session,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const mounts = await Promise.all(volumes.map((volume) => inspect(volume, session, signal)));
  return Object.fromEntries(mounts.flatMap(({ label, digest }) => (digest ? [[`the mounted ${label}`, digest]] : [])));
}

/** For a step that is reused: warns of each mount that may have changed unnoticed, once for all items of a loop. */
export async function warnOfUncheckedMounts(volumes: readonly Volume[], step: StepContext): Promise<void> {
  const told = step.session.shared(warnOfUncheckedMounts, () => new Set<string>());
  const stepName = step.path.replace(/\[\d+\]/g, '');
  for (const volume of volumes) {
    const key = `${stepName} ${volume.source}`;
    if (told.has(key)) continue;
    told.add(key);
    const { label, unchecked } = await inspect(volume, step.session, step.signal);
    if (unchecked === undefined) continue;
    step.warn({
      code: 'unchecked',
      message: `step "${stepName}" is reused, though the ${label} that it mounts ${unchecked} and may have changed`,
      hint: 'give the step its input with "files" or a read-only volume, or set resume: false',
      key: 'volumes',
    });
  }
}
