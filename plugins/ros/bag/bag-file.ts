import type { FileHandle } from 'node:fs/promises';
import { TraceError } from '../message.ts';

/** Memory that is used again and again. A new buffer for each chunk would pile up faster than it is collected. */
export class Scratch {
  #buffer = Buffer.alloc(0);
  /** The latest that `take` gave, and so the only one that is still good. */
  latest: Buffer | undefined;

  /** What it gave before is overwritten. */
  take(length: number): Buffer {
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafeSlow(Math.ceil(length * 1.25));
    return (this.latest = this.#buffer.subarray(0, length));
  }
}

/** The most that is read or unpacked in one piece. */
export const LARGEST_CHUNK = 2 ** 30;

export class BagFile {
  readonly size: number;
  readonly #handle: FileHandle;
  readonly #signal: AbortSignal;
  readonly #scratch: Scratch;
  #window: { position: number; bytes: Buffer } = { position: 0, bytes: Buffer.alloc(0) };

  constructor(handle: FileHandle, size: number, scratch: Scratch, signal: AbortSignal) {
    this.#handle = handle;
    this.size = size;
    this.#scratch = scratch;
    this.#signal = signal;
  }

  /** The bytes are good until the next read of any file that shares the scratch. `ahead` more are fetched with them, for the reads that follow. */
  async read(position: number, length: number, ahead = 0): Promise<Buffer> {
    const offset = position - this.#window.position;
    if (this.#window.bytes === this.#scratch.latest && offset >= 0 && offset + length <= this.#window.bytes.length) {
      return this.#window.bytes.subarray(offset, offset + length);
    }
    this.#signal.throwIfAborted();
    if (position + length > this.size) throw cutOff();
    if (length > LARGEST_CHUNK) throw new TraceError(`the record at byte ${position} is over the limit of 1 GiB`);
    const bytes = this.#scratch.take(Math.min(length + ahead, this.size - position));
    for (let filled = 0; filled < bytes.length;) {
      const { bytesRead } = await this.#handle.read(bytes, filled, bytes.length - filled, position + filled);
      if (bytesRead === 0) throw cutOff();
      filled += bytesRead;
    }
    this.#window = { position, bytes };
    return bytes.subarray(0, length);
  }
}

export function cutOff(repair?: string): TraceError {
  const advice = repair ? `; to judge the part that is there, run: ${repair}` : '';
  return new TraceError(`it is cut off, as when its recorder was killed or is still writing${advice}`);
}
