// Docker sends stdout and stderr down one connection, in frames. dockerode's own reader has no back pressure.
import { PassThrough, type Readable } from 'node:stream';

const HEADER_BYTES = 8;
const STDOUT = 1;

/** Both streams end when the connection does, for whatever reason. */
export function splitFrames(connection: Readable): { stdout: Readable; stderr: Readable } {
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
  return { stdout, stderr };
}
