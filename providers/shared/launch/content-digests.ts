// Digests of the files and folders that a step is given, by which a resumed run tells whether they have changed.
import { createHash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { lstat, readdir, readlink, stat } from 'node:fs/promises';
import type { Session } from '../../../engine/session.ts';
import { unlessAborted } from '../../../util/abort.ts';
import { digestPath } from '../../../util/path-digest.ts';

export interface DigestLimits {
  /** With more files and folders than this, there is no digest. */
  readonly entries: number;
  /** Past this many bytes in all, sizes and times stand for the contents. */
  readonly bytes: number;
}

const NO_LIMITS: DigestLimits = { entries: Infinity, bytes: Infinity };
const SLASH = Buffer.from('/');

interface Entry {
  readonly path: Buffer;
  readonly stats: Stats;
}

/** A session's digests. A loop gives the same file to each of its items, and reads it only once while it is unchanged. */
export class ContentDigests {
  readonly #session: Session;
  readonly #ofFiles = new Map<string, Promise<string>>();

  private constructor(session: Session) {
    this.#session = session;
  }

  static of(session: Session): ContentDigests {
    return session.shared(ContentDigests, () => new ContentDigests(session));
  }

  /**
   * Covers names, contents, and whether a file may be run, but not where `path` itself is. It leaves out the folder of
   * artifacts, which every run changes. It rejects if something cannot be read, if there are too many entries, or when
   * the signal aborts.
   */
  async digest(path: string, signal: AbortSignal, limits = NO_LIMITS): Promise<string> {
    const root = Buffer.from(path);
    const entries = await this.#list(root, limits.entries, signal);
    const isLarge = entries.reduce((sum, { stats }) => sum + (stats.isFile() ? stats.size : 0), 0) > limits.bytes;
    const hash = createHash('sha256');
    for (const entry of entries) {
      signal.throwIfAborted();
      hash.update(entry.path.subarray(root.length)).update(`\0${await this.#describe(entry, isLarge, signal)}\0`);
    }
    return hash.digest('base64url').slice(0, 22);
  }

  async #list(root: Buffer, most: number, signal: AbortSignal): Promise<Entry[]> {
    const artifacts = await stat(this.#session.options.artifactsFolder).catch(() => undefined);
    const entries: Entry[] = [{ path: root, stats: await stat(root) }];
    for (const folder of entries) {
      if (!folder.stats.isDirectory()) continue;
      const names = (await readdir(folder.path, 'buffer')).sort((a, b) => a.compare(b));
      if (entries.length + names.length > most) throw new Error('it holds too many files');
      for (const name of names) {
        signal.throwIfAborted();
        const path = Buffer.concat([folder.path, SLASH, name]);
        const stats = await lstat(path);
        if (stats.ino !== artifacts?.ino || stats.dev !== artifacts.dev) entries.push({ path, stats });
      }
    }
    return entries;
  }

  async #describe({ path, stats }: Entry, byTime: boolean, signal: AbortSignal): Promise<string> {
    if (stats.isSymbolicLink()) return `link ${await readlink(path, 'latin1')}`;
    if (!stats.isFile()) return stats.isDirectory() ? 'folder' : 'special';
    const kind = stats.mode & 0o100 ? 'program' : 'file';
    if (byTime) return `${kind} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
    const version = [stats.dev, stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
    const content = this.#ofFiles.get(version) ?? digestPath(path, signal);
    this.#ofFiles.set(version, content);
    content.catch(() => this.#ofFiles.delete(version));
    return `${kind} ${await unlessAborted(signal, content)}`;
  }
}
