// All that the command prints on stdout goes through here, so that none of it is lost in silence.
import { fstatSync, writeSync } from 'node:fs';
import { causeOf } from '../util/errors.ts';

const STDOUT = 1;

export class StdoutError extends Error {}

/** Node's own stream takes a short write to a file, as on a disk that is filling up, for a whole one. */
function writeToFile(text: string): void {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length;) done += writeSync(STDOUT, bytes, done);
}

function writeToStream(text: string): Promise<void> {
  return new Promise((resolve, reject) => process.stdout.write(text, (error) => (error ? reject(error) : resolve())));
}

/** Gives false if the reader has seen enough, as `head` does, which is no failure. */
export async function print(text: string | readonly string[]): Promise<boolean> {
  try {
    const stats = fstatSync(STDOUT);
    const isFile = stats.isFile() || stats.isBlockDevice();
    for (const piece of [text].flat()) {
      if (isFile) writeToFile(piece);
      else if (piece !== '') await writeToStream(piece);
    }
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EPIPE') return false;
    throw new StdoutError(`cannot write to stdout: ${causeOf(error)}`);
  }
}
