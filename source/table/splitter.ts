// Cuts text into rows and cells. No library would do: `csv-parse` takes ten times as long, `udsv` runs a short row into
// the next one, and `papaparse` does not see a quote that follows a space.
import { describeBytes } from '../../util/wording.ts';
import { splitWords } from './aligned.ts';
import { SPACES, UnreadableTableError, type Row } from './rows.ts';

const LONGEST_ROW = 16 * 1024 * 1024;
const [TAB, SPACE, QUOTE, NO_BREAK_SPACE] = [9, 32, 34, 0xa0];

/** A cell between two such characters needs no trimming. */
const isVisibleAscii = (code: number): boolean => code > SPACE && code < 127;

/** The position of the quote that closes the one at `opening`, or -1. Two quotes in a row stand for one. */
function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text.charCodeAt(at + 1) === QUOTE) at = text.indexOf('"', at + 2);
  return at;
}

/** Takes the text of one file in pieces, whose line breaks must be LF. */
export class RowSplitter {
  readonly #separator: string;
  readonly #onRow: (row: Row | undefined) => void;
  #text = '';
  /** Where in the text the next row starts, and on which line. */
  #at = 0;
  #line: number;
  /** Remembered, so that a file of one column is not searched to its end for each row. */
  #nextSeparator = -1;
  /** A row that spans many pieces is tried again only once it has doubled. */
  #enough = 0;

  /** `onRow` is given `undefined` for an empty row. */
  constructor(separator: string, firstLine: number, onRow: (row: Row | undefined) => void) {
    this.#separator = separator;
    this.#line = firstLine;
    this.#onRow = onRow;
  }

  push(piece: string): void {
    this.#text += piece;
    if (this.#text.length < this.#enough) return;
    this.#split();
    if (this.#text.length <= LONGEST_ROW) return;
    throw this.#fault(`is longer than the limit of ${describeBytes(LONGEST_ROW)}; a quote may be left open`);
  }

  end(): void {
    if (this.#text !== '' && !this.#text.endsWith('\n')) this.#text += '\n';
    this.#split();
    if (this.#text !== '') throw this.#fault('has a quote that is never closed');
  }

  #fault(predicate: string): UnreadableTableError {
    return new UnreadableTableError(`the row on line ${this.#line} ${predicate}`);
  }

  /** Passes on every row that is whole, and keeps the rest of the text. */
  #split(): void {
    [this.#at, this.#nextSeparator] = [0, -1];
    for (let row = this.#nextRow(); row; row = this.#nextRow()) this.#onRow(row.cells.some(Boolean) ? row : undefined);
    this.#text = this.#text.slice(this.#at);
    this.#enough = Math.min(2 * this.#text.length, LONGEST_ROW);
  }

  #nextRow(): Row | undefined {
    const lineEnd = this.#text.indexOf('\n', this.#at);
    if (lineEnd < 0) return undefined;
    if (this.#separator !== SPACES) return this.#separatedRow(lineEnd);
    const words = splitWords(this.#text.slice(this.#at, lineEnd));
    this.#at = lineEnd + 1;
    return { line: this.#line++, cells: words.map(({ text }) => text), words };
  }

  #separatedRow(firstLineEnd: number): Row | undefined {
    const text = this.#text;
    const separator = this.#separator;
    const cells: string[] = [];
    let lineEnd = firstLineEnd;
    let lines = 1;
    let next = this.#nextSeparator;
    for (let start = this.#at; start <= lineEnd; start = next + separator.length) {
      if (!isVisibleAscii(text.charCodeAt(start))) start = this.#skipSpaces(start);
      const isQuoted = text.charCodeAt(start) === QUOTE;
      const afterQuotes = isQuoted ? closingQuote(text, start) + 1 : start;
      if (isQuoted && afterQuotes === 0) return undefined;
      for (; lineEnd < afterQuotes; lines++) if ((lineEnd = text.indexOf('\n', lineEnd + 1)) < 0) return undefined;
      if (next < afterQuotes && (next = text.indexOf(separator, afterQuotes)) < 0) next = text.length;
      const end = next < lineEnd ? next : lineEnd;
      // Where more follows the closing quote, as in `"fast" mode`, the quotes are part of the text.
      if (isQuoted && (afterQuotes === end || text.slice(afterQuotes, end).trim() === ''))
        cells.push(
          text
            .slice(start + 1, afterQuotes - 1)
            .replaceAll('""', '"')
            .trim(),
        );
      else if (isVisibleAscii(text.charCodeAt(start)) && isVisibleAscii(text.charCodeAt(end - 1)))
        cells.push(text.slice(start, end));
      else cells.push(text.slice(start, end).trim());
      if (end === lineEnd) break;
    }
    const row = { line: this.#line, cells, words: undefined };
    this.#at = lineEnd + 1;
    this.#line += lines;
    this.#nextSeparator = next;
    return row;
  }

  #skipSpaces(from: number): number {
    for (let at = from; ; at++) {
      const code = this.#text.charCodeAt(at);
      const isSpace = code === SPACE || code === TAB || code === NO_BREAK_SPACE;
      if (!isSpace || this.#text.startsWith(this.#separator, at)) return at;
    }
  }
}
