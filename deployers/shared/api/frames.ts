// Both runtimes send stdout and stderr down one connection, in frames. dockerode's own reader has no back pressure.
import { PassThrough, type Readable } from 'node:stream';

const HEADER_BYTES = 8;
const STDOUT = 1;

export interface Frames {
  /** Both end when the connection does, for whatever reason. */
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Tells whether the other side ended the connection, and did so after a whole frame. */
  readonly closed: Promise<boolean>;
}

export function splitFrames(connection: Readable): Frames {
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  let header = Buffer.alloc(0);
  let target = stdout;
  let remaining = 0;

  const regulate = (): void => {
    if (stdout.writableNeedDrain || stderr.writableNeedDrain) connection.pause();
    else connection.resume();
  };
  connection.on('data', (chunk: Buffer) => {
    while (chunk.length > 0) {
      const piece = chunk.subarray(0, remaining || HEADER_BYTES - header.length);
      chunk = chunk.subarray(piece.length);
      if (remaining > 0) {
        remaining -= piece.length;
        if (!target.destroyed) target.write(piece);
        continue;
      }
      header = Buffer.concat([header, piece]);
      if (header.length < HEADER_BYTES) continue;
      target = header[0] === STDOUT ? stdout : stderr;
      remaining = header.readUInt32BE(4);
      header = Buffer.alloc(0);
    }
    regulate();
  });
  connection.on('error', () => undefined).once('end', () => connection.destroy());
  for (const output of [stdout, stderr]) {
    output.on('drain', regulate).once('close', regulate);
    connection.once('close', () => output.end());
  }
  const closed = new Promise<boolean>((resolve) => {
    connection.once('close', () => resolve(connection.readableEnded && remaining === 0 && header.length === 0));
  });
  return { stdout, stderr, closed };
}
