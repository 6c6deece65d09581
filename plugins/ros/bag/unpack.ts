// The compressions of chunks.
import { messageOf } from '../../../util/errors.ts';
import { quote } from '../../../util/wording.ts';
import { TraceError } from '../message.ts';
import { LARGEST_CHUNK, Scratch } from './bag-file.ts';
import { unpackLz4 } from './lz4.ts';
import { damaged } from './recording.ts';

/** bz2 is slow, and nothing can stop the engine while it unpacks a chunk. */
const LARGEST_BZ2_CHUNK = 64 * 2 ** 20;

type Method = (packed: Buffer, size: number, scratch: Scratch) => Uint8Array | Promise<Uint8Array>;

async function zstd(packed: Buffer, size: number): Promise<Uint8Array> {
  const { ZSTDDecoder } = await import('zstddec');
  const decoder = new ZSTDDecoder();
  await decoder.init();
  return decoder.decode(packed, size);
}

async function bz2(packed: Buffer, size: number, scratch: Scratch): Promise<Uint8Array> {
  const { default: bzip } = await import('seek-bzip');
  return bzip.decode(packed, scratch.take(size));
}

/** By the names that either format gives them. */
const METHODS: ReadonlyMap<string, Method> = new Map<string, Method>([
  ['', (packed) => packed],
  ['none', (packed) => packed],
  ['lz4', (packed, size, scratch) => unpackLz4(packed, scratch.take(size))],
  ['zstd', zstd],
  ['bz2', bz2],
]);

export class Unpacker {
  readonly #scratch = new Scratch();

  /** The result is good until the next call. */
  async unpack(compression: string, packed: Buffer, size: number, position: number): Promise<Buffer> {
    const method = METHODS.get(compression);
    if (!method) throw new TraceError(`its compression is ${quote(compression)}, and not lz4, zstd or bz2`);
    if (size > LARGEST_CHUNK) throw new TraceError(`the chunk at byte ${position} is over the limit of 1 GiB`);
    if (method === bz2 && size > LARGEST_BZ2_CHUNK)
      throw new TraceError(
        `the chunk at byte ${position} is over the limit of 64 MiB for bz2; run: rosbag decompress FILE`,
      );
    try {
      const bytes = size === 0 ? new Uint8Array() : await method(packed, size, this.#scratch);
      if (bytes.length !== size) throw new Error(`it does not give the ${size} bytes that it should`);
      return Buffer.from(bytes.buffer, bytes.byteOffset, size);
    } catch (error) {
      throw damaged(position, `a chunk cannot be unpacked: ${messageOf(error)}`);
    }
  }
}
