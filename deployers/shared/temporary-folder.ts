import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { enterInLedger } from './cleanup/ledger.ts';

export interface TemporaryFolder {
  readonly path: string;
  /** Never rejects, and may be called again. */
  readonly discard: () => Promise<void>;
}

/** Makes a folder that only the user can open, whose path begins with `prefix`. It goes even if the command is killed. */
export function temporaryFolder(prefix: string): TemporaryFolder {
  const path = mkdtempSync(prefix);
  const strikeOff = enterInLedger({ kind: 'path', path });
  return { path, discard: () => rm(path, { force: true, recursive: true }).then(strikeOff, strikeOff) };
}
