// Packs the `files` of a container step for a runtime to unpack.
import { createReadStream, lstatSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import type { ContainerFile } from '../container.ts';
import { bytesOf, toBytePath, type BytePath, type Owner, type TarEntry } from './tar/format.ts';
import { CHUNK_BYTES, writeTar } from './tar/write.ts';

export interface Destination {
  readonly owner?: Owner | undefined;
  /** Folders that the container has already, such as `/tmp`. They keep their own owners and modes. */
  readonly existing?: readonly string[];
  /** The archive is to be unpacked in this folder, and holds only what lies inside it. */
  readonly folder?: string;
}

/** One archive, whose paths start at `folder`. */
export interface Delivery {
  readonly folder: string;
  readonly files: ContainerFile[];
  readonly existing: string[];
}

export type PathKind = 'link' | 'other' | 'absent';

/**
 * Splits `files`, in their order, so that no path in an archive crosses a link. Podman 5.8.7 and Docker 29.7.0 follow an
 * absolute link, such as /var/run, only in the folder at which the archive is unpacked.
 */
export async function deliveriesOf(
  files: readonly ContainerFile[],
  kindOf: (path: string) => Promise<PathKind>,
): Promise<Delivery[]> {
  const deliveries: Delivery[] = [];
  const known = new Map<string, PathKind>();
  for (const { source, target } of files) {
    const whole = posix.resolve('/', target);
    let [folder, path] = ['/', '/'];
    for (const name of whole.split('/').slice(1, statSync(source).isDirectory() ? undefined : -1)) {
      const next = posix.join(path, name);
      known.set(next, known.get(next) ?? (await kindOf(next)));
      if (known.get(next) === 'absent') break;
      if (known.get(next) === 'link') folder = next;
      path = next;
    }
    if (deliveries.at(-1)?.folder !== folder) deliveries.push({ folder, files: [], existing: [] });
    const delivery = deliveries.at(-1) as Delivery;
    delivery.files.push({ source, target: posix.relative(folder, whole) });
    if (path === whole) delivery.existing.push(posix.relative(folder, whole));
  }
  return deliveries;
}

/**
 * Streams a tar archive that puts each file at its target when it is unpacked at `/`. It has no entries for the
 * targets' parents, which keep their owners and modes. A source that is a link is followed; links inside a folder stay
 * links. The stream fails if a source cannot be read whole.
 */
export function packFiles(
  files: readonly ContainerFile[],
  { owner, existing = [], folder = '/' }: Destination = {},
): Readable {
  return writeTar(
    entriesOfAll(files, new Set(existing.map((path) => `${pathInArchive(path)}/`)), pathInArchive(folder)),
    owner,
  );
}

function pathInArchive(target: string): BytePath {
  return toBytePath(posix.resolve('/', target).slice(1));
}

function* entriesOfAll(
  files: readonly ContainerFile[],
  leftOut: ReadonlySet<BytePath>,
  folder: BytePath,
): Generator<TarEntry> {
  const prefix = folder && `${folder}/`;
  for (const { source, target } of files) {
    for (const entry of entriesOf(toBytePath(source), pathInArchive(target), statSync)) {
      const path = entry.path.startsWith(prefix) && entry.path.slice(prefix.length);
      if (path && !leftOut.has(entry.path)) yield { ...entry, path };
    }
  }
}

/** The calls block, for one chunk of the archive at a time. For small files the thread pool would triple the cost. */
function* entriesOf(source: BytePath, path: BytePath, inspect: typeof statSync = lstatSync): Generator<TarEntry> {
  const file = bytesOf(source);
  const found = inspect(file);
  // The container may run as any user, so everyone may read the copy, and run it if its owner could.
  const mode = found.isDirectory() || found.mode & 0o100 ? 0o755 : 0o644;
  const common = { path, mode, modified: found.mtimeMs / 1000, size: 0 };
  if (found.isFile()) {
    yield {
      ...common,
      type: 'file',
      size: found.size,
      content: found.size <= CHUNK_BYTES ? [readFileSync(file)] : contentOf(file),
    };
  } else if (found.isSymbolicLink()) {
    yield { ...common, type: 'symlink', linkPath: readlinkSync(file, 'latin1') };
  } else if (found.isDirectory()) {
    yield { ...common, type: 'folder', path: `${path}/` };
    for (const name of readdirSync(file, 'latin1').sort())
      yield* entriesOf(`${source}/${name}`, posix.join(path, name));
  } else {
    throw new Error(`${file.toString()} is neither a file nor a folder`);
  }
}

/** Opens the file only when it is read, so that an archive that is abandoned leaves nothing open. */
async function* contentOf(file: Buffer): AsyncGenerator<Buffer> {
  yield* createReadStream(file);
}
