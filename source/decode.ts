// Bytes to text. A byte-order mark names the encoding, and nothing is guessed.
import { getBOMEncoding } from '@exodus/bytes/encoding-lite.js';
import { LIMITS } from './limits.ts';
import { describeBytes } from '../util/wording.ts';
import type { Problems } from './diagnostics/problems.ts';
import { conceal, SourceFile, type Range } from './source-file.ts';
import { replaceEach } from '../util/text-buffer.ts';

/** Why text with a zero in it is refused. */
export const HOLDS_ZERO = 'holds a zero byte: it is not text, or is UTF-32, or UTF-16 without a byte-order mark';

/** What every map in YAML or JSON has at the start of some line. */
const HAS_KEY = /^[ \t-]*(?:\[? *\{|[^\s=:#]{1,200}[ \t]*:(?:\s|$))/m;

/** The encoding that the byte-order mark at the start of a file names, or else `unmarked`. */
export function encodingOf(start: Uint8Array, unmarked = 'utf-8'): string {
  return getBOMEncoding(start) ?? unmarked;
}

/** The text of a whole file, without its byte-order mark. It throws for bytes that are not text. */
export function decodeText(bytes: Uint8Array): string {
  const { text, fault } = decode(bytes);
  // Later zeros are content, as in /proc/1/cmdline, and the Go engine's `readFile` gives them too.
  const message = text.slice(0, 2).includes('\0') ? HOLDS_ZERO : fault?.message;
  if (message) throw new Error(`it ${message}; save it as UTF-8`);
  return text;
}

interface Decoded {
  readonly text: string;
  /** The first place in `text` that stands for bytes which make no sense. The message lacks its subject. */
  readonly fault?: { readonly at: number; readonly message: string };
}

function decode(bytes: Uint8Array): Decoded {
  const encoding = encodingOf(bytes);
  try {
    return { text: new TextDecoder(encoding, { fatal: true }).decode(bytes) };
  } catch {
    const text = new TextDecoder(encoding).decode(bytes);
    const cause = encoding === 'utf-8' ? 'seems to be in a code page such as Windows-1252' : 'has half a character';
    return { text, fault: { at: text.indexOf('\ufffd'), message: `is not ${encoding.toUpperCase()}: it ${cause}` } };
  }
}

function normalise(text: string): string {
  const unmarked = text.replace(/^\ufeff+/, '');
  return unmarked.includes('\r') ? replaceEach(unmarked, /\r\n?/g, () => '\n') : unmarked;
}

export function refuseLargeFile(subject: string, problems: Problems, range?: Range): void {
  problems.error('limit', `${subject} is larger than the file size limit of ${describeBytes(LIMITS.fileBytes)}`, range);
}

/** Gives the text of a UTF-8 or UTF-16 file, without a byte-order mark and with LF line breaks. */
export function decodeSource(name: string, content: Uint8Array | string, problems: Problems): SourceFile | undefined {
  if (Buffer.byteLength(content) > LIMITS.fileBytes) {
    refuseLargeFile(name, problems);
    return undefined;
  }
  const decoded: Decoded = typeof content === 'string' ? { text: content } : decode(content);
  const { text } = decoded;
  const fault = text.includes('\0') ? { at: text.indexOf('\0'), message: HOLDS_ZERO } : decoded.fault;
  const file = new SourceFile(name, normalise(text));
  // A file that was given by mistake, such as a `.env` or a `.pgpass`, may hold a password anywhere.
  if (!HAS_KEY.test(file.text)) conceal({ file, start: 0, end: file.text.length });
  if (!fault) return file;
  const start = normalise(text.slice(0, fault.at)).length;
  problems.error('encoding', `the file ${fault.message}`, { file, start, end: start + 1 }, 'save the file as UTF-8');
  return undefined;
}
