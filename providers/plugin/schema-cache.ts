// Keeps plugins' schemas on disk by the ID of their content. Any fault here only costs time.
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { decodeValue } from '../../protocol/cbor/decode.ts';
import { sha256 } from '../../util/sha256.ts';
import type { Value } from '../../schema/value.ts';

const CHECKSUM_BYTES = 32;

function pathOf(folder: string, identity: string): string {
  return join(folder, 'schemas', `${sha256(identity).toString('hex')}.cbor`);
}

export async function readCachedSchema(folder: string, identity: string): Promise<Value | undefined> {
  try {
    const bytes = await readFile(pathOf(folder, identity));
    const content = bytes.subarray(CHECKSUM_BYTES);
    return sha256(content).equals(bytes.subarray(0, CHECKSUM_BYTES)) ? decodeValue(content) : undefined;
  } catch {
    return undefined;
  }
}

export async function cacheSchema(folder: string, identity: string, schema: Value, writerId: string): Promise<void> {
  const path = pathOf(folder, identity);
  const draft = `${path}.${writerId}`;
  try {
    const content = encodeValue(schema);
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await writeFile(draft, Buffer.concat([sha256(content), content]));
    await rename(draft, path);
  } catch {
    await rm(draft, { force: true }).catch(() => {});
  }
}
