// Keeps the values of variables out of the process list, which every user of a machine can read.
import { writeFile } from 'node:fs/promises';
import { flags } from './podman.ts';
import { temporaryPath } from './temporary.ts';

/** Podman reads the file by lines, of at most 64 KiB. */
function fitsFile(variable: string): boolean {
  return /^\w[\w.-]*=[^\r\n\0]*$/.test(variable) && Buffer.byteLength(variable) < 65_000;
}

export interface EnvFile {
  readonly flags: readonly string[];
  discard(): Promise<void>;
}

/** Takes `NAME=value` entries. Where no file can be written, they go on the command line after all. */
export async function writeEnvFile(variables: readonly string[], folder: string | undefined): Promise<EnvFile> {
  const inline = { flags: flags('env', variables), discard: () => Promise.resolve() };
  const lines = variables.filter(fitsFile);
  if (lines.length === 0) return inline;
  const { path, discard } = temporaryPath('arcaflow_env', folder);
  try {
    await writeFile(path, `${lines.join('\n')}\n`, { mode: 0o600, flag: 'wx' });
  } catch {
    await discard();
    return inline;
  }
  const others = variables.filter((variable) => !fitsFile(variable));
  return { flags: [`--env-file=${path}`, ...flags('env', others)], discard };
}
