import { createReadStream } from 'node:fs';
import { recordPath } from '../folder.ts';
import { checkEntry, type Entry } from '../format/format.ts';
import { parseLine } from '../format/line.ts';
import { causeOf } from '../../util/errors.ts';
import { damaged, unreadable } from './summary.ts';

const NEWLINE = 0x0a;

/** What follows the last line break is an entry that was never finished, and is left out. */
async function readLines(path: string, visit: (line: Buffer) => void): Promise<void> {
  const pieces: Buffer[] = [];
  for await (const chunk of createReadStream(path, { highWaterMark: 1024 * 1024 }) as AsyncIterable<Buffer>) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const piece = chunk.subarray(start, end);
      visit(pieces.length > 0 ? Buffer.concat([...pieces.splice(0), piece]) : piece);
      start = end + 1;
    }
    if (start < chunk.length) pieces.push(chunk.subarray(start));
  }
}

/** Streams the entries after the header, which the caller has checked. */
export async function readEntries(folder: string, id: string, visit: (entry: Entry) => void): Promise<void> {
  const path = recordPath(folder, id);
  let number = 0;
  const parse = (line: Buffer): Entry | undefined => {
    try {
      return checkEntry(parseLine(line));
    } catch (error) {
      throw damaged(id, path, `line ${number} ${causeOf(error)}`);
    }
  };
  try {
    await readLines(path, (line) => {
      const entry = ++number > 1 && parse(line);
      if (entry) visit(entry);
    });
  } catch (error) {
    throw unreadable(id, folder, error);
  }
}
