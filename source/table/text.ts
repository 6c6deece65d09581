// A file as a stream of text, whatever its encoding and line breaks.
import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { quote } from '../../util/wording.ts';
import { encodingOf, HOLDS_ZERO } from '../decode.ts';
import { UnreadableTableError } from './rows.ts';

/** Stands in the text for bytes that the encoding does not have. That matters only in a cell that is needed. */
export const UNDECODED = '\ufffd';
export const ENCODING_HINT = 'save the file as UTF-8, or set encoding, such as windows-1252';

function decoderFor(start: Buffer, encoding: string | undefined): TextDecoder {
  const magic = start.toString('hex', 0, 4);
  if (magic === '504b0304' || magic === 'd0cf11e0') {
    throw new UnreadableTableError('it is a workbook or an archive, not text; save the sheet as CSV');
  }
  const label = encodingOf(start, encoding);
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
    if (text.includes('\0')) throw new UnreadableTableError(`it ${HOLDS_ZERO}`);
    yield (afterReturn ? text.replace(/^\n/, '') : text).replace(/\r\n?/g, '\n');
    afterReturn = text.endsWith('\r');
  }
  yield decoder?.decode() ?? '';
}
