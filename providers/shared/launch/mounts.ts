// What the files and folders that a step mounts mean for resuming it.
import { stat } from 'node:fs/promises';
import { isAbsolute, relative } from 'node:path';
import type { Volume } from '../../../deployers/container.ts';
import type { Session } from '../../../engine/session.ts';
import { UNCOMPARABLE } from '../../../engine/step-context.ts';
import { ContentDigests, type DigestLimits } from './content-digests.ts';

/** A mount may be a whole data set, and reading that before each step would take long and disturb measurements. */
const LIMITS: DigestLimits = { entries: 20_000, bytes: 256 * 1024 * 1024 };
/** Monitors mount these to watch the machine. They change all the time, and some of their files never end. */
const LIVE_SYSTEM = /^\/$|^\/(dev|proc|sys|run|var\/run)(\/|$)/;

/** `label` is for people. A mount of the live system has no digest. */
interface Mount {
  readonly label: string;
  readonly digest?: string;
}

async function inspect({ source, options = '' }: Volume, session: Session, signal: AbortSignal): Promise<Mount> {
  const inContext = relative(session.options.contextFolder, source) || '.';
  const name = isAbsolute(source) && !inContext.startsWith('..') ? inContext : source;
  if (!isAbsolute(source)) return { label: `volume ${name}`, digest: UNCOMPARABLE };
  if (LIVE_SYSTEM.test(source)) return { label: name };
  const found = await stat(source).catch(() => undefined);
  if (!found) return { label: `path ${name}`, digest: UNCOMPARABLE };
  const label = `${found.isDirectory() ? 'folder' : 'file'} ${name}`;
  const isReadOnly = options.split(',').some((option) => option === 'ro' || option === 'O');
  if (found.isDirectory() && !isReadOnly) return { label, digest: UNCOMPARABLE };
  return ContentDigests.of(session)
    .digest(source, signal, LIMITS)
    .then(
      (digest) => ({ label, digest }),
      () => ({ label, digest: UNCOMPARABLE }),
    );
}

/** The digests of what is mounted, by names for people. Only files and read-only folders can be compared. */
export async function mountDigests(
  volumes: readonly Volume[],
  session: Session,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const mounts = await Promise.all(volumes.map((volume) => inspect(volume, session, signal)));
  return Object.fromEntries(mounts.flatMap(({ label, digest }) => (digest ? [[`the mounted ${label}`, digest]] : [])));
}
