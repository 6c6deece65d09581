import { existsSync, readFileSync, statSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { decodeText } from '../../source/decode.ts';
import { LIMITS } from '../../source/limits.ts';
import { quote, describeBytes } from '../../util/wording.ts';

function readBytes(path: string): Uint8Array {
  const status = statSync(path);
  // Reading a pipe or a device could block for ever, and with it every step and the clean-up.
  if (!status.isFile()) throw new Error(status.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  if (status.size > LIMITS.fileBytes)
    throw new Error(`it is larger than the limit of ${describeBytes(LIMITS.fileBytes)}`);
  return readFileSync(path);
}

/** A file's text, without a byte-order mark. A relative path starts at the working directory, else at `contextFolder`. */
export function readTextFile(path: string, contextFolder: string): string {
  const candidates = isAbsolute(path) ? [path] : [path, resolve(contextFolder, path)];
  const found = path === '' ? undefined : candidates.find((candidate) => existsSync(candidate));
  if (found === undefined) {
    const places = isAbsolute(path) ? '' : ' in the working directory or the context folder';
    throw new Error(`there is no file ${quote(path)}${places}`);
  }
  try {
    return decodeText(readBytes(found));
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw new Error(`cannot read ${quote(path)}: ${code === 'EACCES' ? 'permission denied' : message}`, { cause });
  }
}
