// A file as a stream of text, whatever its encoding and line breaks.
import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { quote } from '../../util/wording.ts';
import { UnreadableTableError } from './rows.ts';

/** Stands in the text for bytes that the encoding does not have. That matters only in a cell that is needed. */
export const UNDECODED = '\ufffd';
export const ENCODING_HINT = 'save the file as UTF-8, or set encoding, such as windows-1252';

/** By a file's first four bytes: a byte-order mark, or the zero half of a Latin character in UTF-16. */
const EVIDENT_ENCODINGS = [
  [/^efbbbf/, 'utf-8'],
  [/^(fffe|..00)/, 'utf-16le'],
  [/^(feff|00)/, 'utf-16be'],
] as const;

function decoderFor(start: Buffer, encoding: string | undefined): TextDecoder {
  const magic = start.toString('hex', 0, 4);
  if (magic === '504b0304' || magic === 'd0cf11e0') {
    throw new UnreadableTableError('it is a workbook or an archive, not text; save the sheet as CSV');
  }
  if (/^(fffe0000|0000feff)$/.test(magic)) throw new UnreadableTableError('it is UTF-32; save the file as UTF-8');
  const label = EVIDENT_ENCODINGS.find(([pattern]) => pattern.test(magic))?.[1] ?? encoding ?? 'utf-8';
  try {
    return new TextDecoder(label);
  } catch {
    throw new UnreadableTableError(`the encoding ${quote(label)} is not known`);
  }
}

/** Yields the text without its byte-order mark, and with LF for every line break. */
export async function* readText(
  path: string,
  encoding: string | undefined,
  signal: AbortSignal,
): AsyncGenerator<string, void> {
  let decoder: TextDecoder | undefined;
  let afterReturn = false;
  for await (const chunk of createReadStream(path, { signal }) as AsyncIterable<Buffer>) {
    decoder ??= decoderFor(chunk, encoding);
    const text: string = decoder.decode(chunk, { stream: true });
    if (text.includes('\0')) throw new UnreadableTableError('it holds zero bytes, so it is not text');
    yield (afterReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n');
    afterReturn = text.endsWith('\r');
  }
  yield decoder?.decode() ?? '';
}
