import { sha256 as inJavaScript } from '@noble/hashes/sha2.js';
import { createRequire } from 'node:module';

/** Loading `node:crypto` takes as long as hashing about this much without it, and every run hashes a little. */
const WORTH_LOADING_BYTES = 64 * 1024;

let hashedBytes = 0;
let crypto: typeof import('node:crypto') | undefined;

export function sha256(data: string | Uint8Array): Buffer {
  hashedBytes += Math.max(data.length, 256);
  if (hashedBytes < WORTH_LOADING_BYTES) return Buffer.from(inJavaScript(Buffer.from(data)));
  crypto ??= createRequire(process.execPath)('node:crypto') as typeof import('node:crypto');
  return crypto.createHash('sha256').update(data).digest();
}
