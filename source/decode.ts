import { isUtf8 } from 'node:buffer';
import { LIMITS } from './limits.ts';
import { describeBytes } from '../util/wording.ts';
import type { Problems } from './diagnostics/problems.ts';
import { SourceFile, type Range } from './source-file.ts';
import { replaceEach } from '../util/text-buffer.ts';

interface Decoded {
  readonly text: string;
  /** The first place in `text` that stands for bytes which make no sense. */
  readonly fault?: { readonly at: number; readonly message: string };
}

const REPLACEMENT = '\ufffd';
const SAMPLE_BYTES = 1024;

/** Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character. */
function detectEncoding(bytes: Buffer): 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32' {
  const head = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|(?!00)..000000|000000(?!00)..)$/.test(head)) return 'utf-32';
  if (head.startsWith('fffe')) return 'utf-16le';
  if (head.startsWith('feff')) return 'utf-16be';
  const units = Math.min(bytes.length, SAMPLE_BYTES) >> 1;
  let balance = 0;
  for (let unit = 0; unit < units; unit++) balance += Number(!bytes[2 * unit + 1]) - Number(!bytes[2 * unit]);
  if (Math.abs(balance) <= Math.max(1, units / 4)) return 'utf-8';
  return balance > 0 ? 'utf-16le' : 'utf-16be';
}

function decodeUtf8(bytes: Buffer): Decoded {
  const text = bytes.toString('utf8');
  if (isUtf8(bytes)) return { text };
  // The file may also hold real replacement characters, which are no fault.
  let at = text.indexOf(REPLACEMENT);
  let offset = Buffer.byteLength(text.slice(0, at));
  while (bytes[offset] === 0xef && bytes[offset + 1] === 0xbf && bytes[offset + 2] === 0xbd) {
    const next = text.indexOf(REPLACEMENT, at + 1);
    offset += Buffer.byteLength(text.slice(at, next));
    at = next;
  }
  const byte = bytes.toString('hex', offset, offset + 1).toUpperCase();
  const message = `the byte 0x${byte} is not UTF-8: the file seems to be in a legacy code page, such as Windows-1252`;
  return { text, fault: { at, message } };
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean): Decoded {
  const whole = bytes.subarray(0, bytes.length & ~1);
  const text = (bigEndian ? Buffer.from(whole).swap16() : whole).toString('utf16le');
  const unpaired = text.search(/\p{Surrogate}/u);
  if (unpaired < 0 && whole.length === bytes.length) return { text };
  const at = unpaired < 0 ? text.length : unpaired;
  return { text, fault: { at, message: 'the file is UTF-16, but has half a character here' } };
}

/** UTF-8 or UTF-16, with any byte-order mark left in. */
export function decodeBytes(content: Uint8Array): Decoded {
  const bytes = Buffer.from(content.buffer, content.byteOffset, content.byteLength);
  const encoding = detectEncoding(bytes);
  if (encoding === 'utf-32') return { text: '', fault: { at: 0, message: 'the file is UTF-32, which is not read' } };
  return encoding === 'utf-8' ? decodeUtf8(bytes) : decodeUtf16(bytes, encoding === 'utf-16be');
}

function normalise(text: string): string {
  const unmarked = text.replace(/^\ufeff+/, '');
  return unmarked.includes('\r') ? replaceEach(unmarked, /\r\n?/g, () => '\n') : unmarked;
}

export function refuseLargeFile(subject: string, problems: Problems, range?: Range): void {
  problems.error('limit', `${subject} is larger than the file size limit of ${describeBytes(LIMITS.fileBytes)}`, range);
}

/** Gives the text of a UTF-8 or UTF-16 file, without a byte-order mark and with LF line breaks. It never guesses. */
export function decodeSource(name: string, content: Uint8Array | string, problems: Problems): SourceFile | undefined {
  if (Buffer.byteLength(content) > LIMITS.fileBytes) {
    refuseLargeFile(name, problems);
    return undefined;
  }
  const decoded: Decoded = typeof content === 'string' ? { text: content } : decodeBytes(content);
  const file = new SourceFile(name, normalise(decoded.text));
  const zero = decoded.text.indexOf('\0');
  const fault = zero < 0 ? decoded.fault : { at: zero, message: 'the file holds a zero byte, so it is not text' };
  if (!fault) return file;
  const start = normalise(decoded.text.slice(0, fault.at)).length;
  problems.error('encoding', fault.message, { file, start, end: start + 1 }, 'save the file as UTF-8');
  return undefined;
}
