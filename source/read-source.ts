import { createReadStream, readFileSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { decodeSource, refuseLargeFile } from './decode.ts';
import { LIMITS } from './limits.ts';
import type { Problems } from './diagnostics/problems.ts';
import type { Range, SourceFile } from './source-file.ts';
import { nearest } from '../util/suggest.ts';
import { quote } from '../util/wording.ts';

export interface ReadOptions {
  /** Where the file was named. */
  readonly range?: Range | undefined;
  /** What the file is for, such as "the workflow". */
  readonly what?: string | undefined;
}

const REASONS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  ENOTDIR: 'a part of its path is not a folder',
  ELOOP: 'its symbolic links form a loop',
  ENAMETOOLONG: 'its name is too long',
  ERR_INVALID_ARG_VALUE: 'its name holds a zero byte',
};

async function collect(stream: AsyncIterable<Buffer>): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > LIMITS.fileBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Gives `undefined` for a file or a pipe that is past the size limit. */
export async function readBounded(path: string): Promise<Buffer | undefined> {
  // Standard input may be a socket, which cannot be opened by name.
  if (path === '/dev/stdin') return collect(process.stdin);
  const stats = statSync(path);
  if (!stats.isFile() || stats.size === 0) return collect(createReadStream(path));
  // Parsing it will block for longer than reading it does.
  return stats.size > LIMITS.fileBytes ? undefined : readFileSync(path);
}

async function hintForMissing(path: string, name: string): Promise<string | undefined> {
  const siblings = await readdir(dirname(path)).catch((): string[] => []);
  if (siblings.includes(basename(path))) return 'it is a symbolic link to a file that does not exist';
  const match = nearest(basename(path), siblings);
  if (match !== undefined) return `did you mean ${quote(match)}?`;
  return resolve(path) === resolve(name) ? undefined : `looked for ${resolve(path)}`;
}

/** Reads and decodes the file or pipe at `path`, which messages call `name`. */
export async function readSource(
  path: string,
  name: string,
  problems: Problems,
  { range, what }: ReadOptions = {},
): Promise<SourceFile | undefined> {
  const subject = `${what ?? 'the file'} ${JSON.stringify(name)}`;
  let content: Buffer | undefined;
  try {
    content = await readBounded(path);
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    const hint = code === 'ENOENT' ? await hintForMissing(path, name) : undefined;
    problems.error('unreadable-file', `cannot read ${subject}: ${REASONS[code] ?? message}`, range, hint);
    return undefined;
  }
  if (content) return decodeSource(name, content, problems);
  refuseLargeFile(subject, problems, range);
  return undefined;
}
