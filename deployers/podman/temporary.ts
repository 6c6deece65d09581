import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { enterInLedger } from '../shared/cleanup/ledger.ts';
import { randomName } from '../shared/names.ts';

export interface TemporaryPath {
  readonly path: string;
  /** Never rejects, and may be called again. */
  readonly discard: () => Promise<void>;
}

/** Names a file or folder without making it. It is removed even if the engine is killed. */
export function temporaryPath(prefix: string, folder: string | undefined): TemporaryPath {
  const path = resolve(folder || tmpdir(), randomName(prefix));
  const strikeOff = enterInLedger({ kind: 'path', path });
  return { path, discard: () => rm(path, { force: true, recursive: true }).then(strikeOff, strikeOff) };
}
