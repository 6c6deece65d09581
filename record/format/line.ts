// One entry as one line of JSON, whose last field is a checksum of the bytes before it.
const SEAL_START = ',"crc":"';
const SEAL_BYTES = SEAL_START.length + '00000000"}'.length;

let table: Int32Array | undefined;

/** `node:zlib` has this only from Node 20.15, and costs start-up time. */
function crc32(bytes: Buffer, start: number, end: number): number {
  const remainders = (table ??= Int32Array.from({ length: 256 }, (_, byte) => {
    for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
    return byte;
  }));
  let crc = -1;
  for (let at = start; at < end; at++) crc = (remainders[(crc ^ (bytes[at] as number)) & 0xff] as number) ^ (crc >>> 8);
  return ~crc >>> 0;
}

function seal(bytes: Buffer, start: number, end: number): string {
  const crc = crc32(bytes, start, end);
  // In halves, since printing a number of more than 31 bits is several times slower.
  const digits = (0x10000 | (crc >>> 16)).toString(16).slice(1) + (0x10000 | (crc & 0xffff)).toString(16).slice(1);
  return `${SEAL_START}${digits}"}`;
}

export function lineBytes(json: string): number {
  return Buffer.byteLength(json) + SEAL_BYTES;
}

/** Puts the JSON of an object into `target`, which has room for `lineBytes(json)`. Gives the offset after it. */
export function putLine(json: string, target: Buffer, offset: number): number {
  const closingBrace = offset + target.write(json, offset) - 1;
  return closingBrace + target.write(`${seal(target, offset, closingBrace)}\n`, closingBrace, 'latin1');
}

/** Takes a line without its line break. Throws an Error that says what is wrong with it. */
export function parseLine(line: Buffer): unknown {
  let json: unknown;
  try {
    json = JSON.parse(line.toString());
  } catch {
    throw new Error('is not JSON');
  }
  const end = line.length - SEAL_BYTES;
  if (end < 0 || line.toString('latin1', end) !== seal(line, 0, end)) throw new Error('does not match its checksum');
  return json;
}
