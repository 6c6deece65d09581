import { createReadStream } from 'node:fs';
import { causeOf } from '../../util/errors.ts';
import { recordPath } from '../folder.ts';
import { checkEntry, type Entry } from '../format/format.ts';
import { parseLine } from '../format/line.ts';
import { joinEntry } from '../format/parts.ts';
import type { StoredValue } from '../format/stored-value.ts';
import { damaged, unreadable } from './summary.ts';

const NEWLINE = 0x0a;

/** Reads the entries after a record's header, which the caller has checked. The record may still be growing. */
export class EntryReader {
  readonly #folder: string;
  readonly #id: string;
  #offset = 0;
  #lineNumber = 0;
  /** What has come since the last line break. It is an entry that is not finished, and may never be. */
  readonly #pieces: Buffer[] = [];
  readonly #parts: StoredValue[] = [];

  constructor(folder: string, id: string) {
    this.#folder = folder;
    this.#id = id;
  }

  /** Gives, in batches, the entries that have been written since the last call. */
  async *read(): AsyncIterable<Entry[]> {
    const path = recordPath(this.#folder, this.#id);
    try {
      const stream = createReadStream(path, { start: this.#offset, highWaterMark: 1024 * 1024 });
      for await (const chunk of stream as AsyncIterable<Buffer>)
        yield this.#linesOf(chunk).flatMap((line) => this.#parse(line, path) ?? []);
    } catch (error) {
      throw unreadable(this.#id, this.#folder, error);
    }
  }

  #linesOf(chunk: Buffer): Buffer[] {
    this.#offset += chunk.length;
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      const piece = chunk.subarray(start, end);
      lines.push(this.#pieces.length > 0 ? Buffer.concat([...this.#pieces.splice(0), piece]) : piece);
      start = end + 1;
    }
    if (start < chunk.length) this.#pieces.push(chunk.subarray(start));
    return lines;
  }

  #parse(line: Buffer, path: string): Entry | undefined {
    if (++this.#lineNumber === 1) return undefined;
    try {
      const entry = checkEntry(parseLine(line));
      if (entry?.type === 'part') return void this.#parts.push(entry.data ?? null);
      const parts = this.#parts.splice(0);
      return entry && parts.length > 0 ? joinEntry(entry, parts) : entry;
    } catch (error) {
      throw damaged(this.#id, path, `line ${this.#lineNumber} ${causeOf(error)}`);
    }
  }
}

export async function readEntries(folder: string, id: string, visit: (entry: Entry) => void): Promise<void> {
  for await (const entries of new EntryReader(folder, id).read()) for (const entry of entries) visit(entry);
}
