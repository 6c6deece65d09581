// Unpacks LZ4 frames. Of the libraries, `lz4js` checks neither bounds nor checksums, and `@foxglove/wasm-lz4` takes over
// the process's uncaught exceptions and fails for good after one damaged frame.

const MAGIC = 0x184d2204;
const FLAG = { blockChecksums: 0x10, contentSize: 0x08, contentChecksum: 0x04, dictionary: 0x01 };
const STORED = 0x80000000;
const SHORTEST_MATCH = 4;
/** Below this length, a loop copies faster than a call does. */
const LONG_RUN = 48;

const PRIME_1 = 0x9e3779b1 | 0;
const PRIME_2 = 0x85ebca77 | 0;
const PRIME_3 = 0xc2b2ae3d | 0;
const PRIME_4 = 0x27d4eb2f | 0;
const PRIME_5 = 0x165667b1 | 0;

function rotate(value: number, bits: number): number {
  return (value << bits) | (value >>> (32 - bits));
}

function mix(lane: number, word: number): number {
  return Math.imul(rotate((lane + Math.imul(word, PRIME_2)) | 0, 13), PRIME_1);
}

/** xxHash32 with the seed 0, which is the format's checksum. */
function checksum(bytes: Uint8Array): number {
  const { length } = bytes;
  const view = new DataView(bytes.buffer, bytes.byteOffset, length);
  let [a, b, c, d, at] = [(PRIME_1 + PRIME_2) | 0, PRIME_2, 0, -PRIME_1 | 0, 0];
  for (; at + 16 <= length; at += 16) {
    a = mix(a, view.getInt32(at, true));
    b = mix(b, view.getInt32(at + 4, true));
    c = mix(c, view.getInt32(at + 8, true));
    d = mix(d, view.getInt32(at + 12, true));
  }
  let hash = (length + (length < 16 ? PRIME_5 : rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18))) | 0;
  for (; at + 4 <= length; at += 4) {
    hash = Math.imul(rotate((hash + Math.imul(view.getInt32(at, true), PRIME_3)) | 0, 17), PRIME_4);
  }
  for (; at < length; at++) hash = Math.imul(rotate((hash + Math.imul(view.getUint8(at), PRIME_5)) | 0, 11), PRIME_1);
  hash = Math.imul(hash ^ (hash >>> 15), PRIME_2);
  hash = Math.imul(hash ^ (hash >>> 13), PRIME_3);
  return (hash ^ (hash >>> 16)) >>> 0;
}

/** A block is runs of new bytes, each followed by a run that repeats earlier output. Gives the new end of the output. */
function unpackBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let from = 0;
  let to = start;
  for (;;) {
    const lengths = block[from++] as number;
    let fresh = lengths >> 4;
    for (let more = fresh === 15 ? 255 : 0; more === 255; fresh += more) more = block[from++] ?? 0;
    if (from + fresh > block.length || to + fresh > output.length) throw new Error('a run is too long');
    if (fresh > LONG_RUN) output.set(block.subarray(from, from + fresh), to);
    else for (let n = 0; n < fresh; n++) output[to + n] = block[from + n] as number;
    from += fresh;
    to += fresh;
    if (from === block.length) return to;

    const source = to - ((block[from++] as number) | ((block[from++] as number) << 8));
    let repeated = (lengths & 15) + SHORTEST_MATCH;
    for (let more = (lengths & 15) === 15 ? 255 : 0; more === 255; repeated += more) more = block[from++] ?? 0;
    const end = to + repeated;
    if (source < 0 || source === to || end > output.length) throw new Error('a repeat is out of bounds');
    if (repeated <= LONG_RUN) for (let n = 0; n < repeated; n++) output[to + n] = output[source + n] as number;
    // A repeat may reach into its own output, so each round can copy twice as much as the one before.
    else for (; to < end; to += to - source) output.copyWithin(to, source, Math.min(to, source + end - to));
    to = end;
  }
}

/** Gives the part of `output` that it has filled. */
export function unpackLz4(input: Buffer, output: Buffer): Buffer {
  let [from, to] = [0, 0];
  const word = (): number => input.readUInt32LE((from += 4) - 4);
  const verify = (bytes: Uint8Array): void => {
    if (word() !== checksum(bytes)) throw new Error('its checksum is wrong');
  };
  while (from < input.length) {
    if (word() !== MAGIC) throw new Error('it is no LZ4 frame');
    const [flags, frameStart] = [input.readUInt8(from), to];
    from += 3 + (flags & FLAG.contentSize ? 8 : 0) + (flags & FLAG.dictionary ? 4 : 0);
    for (let header = word(); header !== 0; header = word()) {
      const block = input.subarray(from, (from += header & ~STORED));
      if (flags & FLAG.blockChecksums) verify(block);
      if (header & STORED) output.set(block, to);
      to = header & STORED ? to + block.length : unpackBlock(block, output, to);
    }
    if (flags & FLAG.contentChecksum) verify(output.subarray(frameStart, to));
  }
  return output.subarray(0, to);
}
