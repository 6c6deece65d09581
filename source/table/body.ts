// The rows under a header. A cell that may belong to another column or table is never passed on as if it were sound.
import { count, quote } from '../../util/wording.ts';
import { readCells } from './aligned.ts';
import { HeaderMatcher, isSameHeader } from './headers.ts';
import type { Layout } from './layout.ts';
import { isAmount } from './numbers.ts';
import { describeHeader, extent, UnreadableTableError, type Row } from './rows.ts';
import { RowSplitter } from './splitter.ts';

export interface DataRow extends Row {
  /** Why the row's cells may belong to other columns, or to another table. That matters only if one of its cells is needed. */
  readonly doubt?: string | undefined;
}

/** `sar` writes this line where the machine was started again. */
const RESTART = /^\S+( [AP]M)? LINUX RESTART\b/;

function isComment({ cells, words }: Row, { header }: Layout): boolean {
  // The fence around a table that was copied from Markdown.
  if (cells.length === 1 && cells[0] === '```') return true;
  if (header.cells.length === 1 || !cells[0]?.startsWith('#')) return false;
  if (!words) return cells.length === 1;
  // In an aligned table, `#1` or `#general` may be a label.
  return /^#+$/.test(cells[0]) || (cells.length !== header.cells.length && !/^#\d/.test(cells[0]));
}

/** Whether a line is left open after this piece of text, given whether one was before it. */
function endsInsideLine(piece: string, wasInside: boolean): boolean {
  const lineStart = piece.lastIndexOf('\n') + 1;
  return piece.slice(lineStart).trim() !== '' || (lineStart === 0 && wasInside);
}

/** Takes a file's text in pieces, from the header on, and passes on its rows of data. */
export class TableBody {
  readonly #layout: Layout;
  readonly #splitter: RowSplitter;
  #isInsideLine = false;
  readonly #headers: HeaderMatcher;
  /** How many of the rows that follow a header, such as its units, have come since the header was last seen. */
  #subheadersSeen = 0;
  #doubt: string | undefined;
  #lastWithNumbers: Row | undefined;
  /** The last two rows of data, and whether any line has come after them. */
  #previous: Row | undefined;
  #latest: Row | undefined;
  #isLatestLast = false;
  #hadEmptyEnd = false;
  /** For each column, whether the first rows that are not short have a number in it. */
  #holdsNumbers: readonly boolean[] | undefined;
  /** A label that stands on a line of its own, until the rest of its row comes. */
  #label: Row | undefined;

  constructor(layout: Layout, onRow: (row: DataRow) => void) {
    this.#layout = layout;
    this.#headers = new HeaderMatcher(layout.header);
    this.#splitter = new RowSplitter(layout.separator, Math.max(1, layout.header.line), (found) => {
      const row = this.#next(found);
      if (row) onRow(row);
    });
  }

  /** Throws if the table cannot be read any further. */
  push(piece: string): void {
    this.#isInsideLine = endsInsideLine(piece, this.#isInsideLine);
    this.#splitter.push(piece);
  }

  /** Gives `undefined` for a row that is no data. */
  #next(found: Row | undefined): DataRow | undefined {
    const followsGap = !this.#isLatestLast;
    this.#isLatestLast = false;
    const hasNumbers = found !== undefined && found.cells.some(isAmount);
    const written = found && this.#isData(found, hasNumbers) ? this.#unwrap(found) : undefined;
    if (!written) return undefined;
    const cells = this.#cellsOf(written);
    const { line, words } = written;
    const row = { line, cells, words, doubt: this.#doubt ?? this.#doubtOfShortRow(cells, line) };
    if (this.#headers.mayStartTable(row, hasNumbers, this.#lastWithNumbers, followsGap)) {
      this.#doubt ??= `line ${row.line} may be the header of another table`;
    }
    if (hasNumbers) this.#lastWithNumbers = row;
    this.#hadEmptyEnd ||= this.#latest?.cells.at(-1) === '';
    this.#previous = this.#latest;
    this.#latest = row;
    this.#isLatestLast = true;
    return row;
  }

  /** A file may well end without a line break, but not in the middle of a row. */
  end(): void {
    this.#splitter.end();
    if (this.#label) throw this.#misfit(this.#label);
    const row = this.#latest;
    if (!this.#isInsideLine || !row || !this.#isLatestLast || !this.#looksCut(row)) return;
    throw new UnreadableTableError(`the last row, on line ${row.line}, is cut off`);
  }

  #looksCut({ cells, words }: Row): boolean {
    const { header } = this.#layout;
    if (words) {
      // A number that is aligned to the right must reach the end of its column.
      const [name, above, last] = [header.words?.at(-1), this.#previous?.words?.at(-1), words.at(-1)];
      if (!name || !last || last.end >= name.end || !isAmount(last.text)) return false;
      return above ? above.end === name.end && above.start !== name.start : last.start > name.start;
    }
    if (cells.length < Math.max(extent(header), this.#previous?.cells.length ?? 0)) return true;
    return cells.length === extent(header) && cells.at(-1) === '' && this.#previous !== undefined && !this.#hadEmptyEnd;
  }

  /**
   * A row may leave out its last cells of text, such as a note. If it lacks one of several numbers, that may be any. It
   * does if it ends before a column of numbers, or if its last text has slipped into one.
   */
  #doubtOfShortRow(cells: readonly string[], line: number): string | undefined {
    const { header, sample } = this.#layout;
    if (cells.length >= header.cells.length) return undefined;
    const width = extent(header);
    if (cells.length >= width || !cells.slice(1).some(isAmount)) return undefined;
    this.#holdsNumbers ??= Array.from({ length: width }, (_, column) =>
      sample.some((row) => row.cells.length >= width && isAmount(row.cells[column] ?? '')),
    );
    const firstUnfilled = isAmount(cells.at(-1) ?? '') ? cells.length : cells.length - 1;
    return this.#holdsNumbers.includes(true, firstUnfilled)
      ? `line ${line} has only ${cells.length} of ${width} cells, so they may be shifted`
      : undefined;
  }

  #isData(row: Row, hasNumbers: boolean): boolean {
    const { header, writtenHeader, subheaders } = this.#layout;
    // In a single column, a cell that equals the name is still data.
    if (row.line === header.line || (header.cells.length > 1 && isSameHeader(row, writtenHeader))) {
      this.#subheadersSeen = 0;
      this.#doubt = undefined;
      this.#lastWithNumbers = undefined;
      return false;
    }
    const subheader = subheaders[this.#subheadersSeen];
    if (subheader && isSameHeader(row, subheader)) {
      this.#subheadersSeen++;
      return false;
    }
    if (subheader && !hasNumbers) {
      this.#doubt = `line ${row.line} may give other units than line ${subheader.line}`;
    }
    this.#subheadersSeen = subheaders.length;
    const isRemark = isComment(row, this.#layout);
    const isProse = isRemark && row.cells.length !== writtenHeader.cells.length;
    if (header.cells.length > 1 && !isProse && this.#headers.isVariant(row, hasNumbers)) {
      throw new UnreadableTableError(
        `line ${row.line} is a second header, which differs from ${describeHeader(header)}`,
      );
    }
    return !isRemark && !(row.words && RESTART.test(row.cells.join(' ')));
  }

  /** BusyBox's `df` puts a long name on a line of its own, and the other cells in their places on the next. */
  #unwrap(row: Row): Row | undefined {
    if (!row.words) return row;
    const [label, names = [], words] = [this.#label, this.#layout.header.words, row.words];
    const [[name, next], [first]] = [names, words];
    if (!name || !next || !first) return row;
    this.#label = words.length === 1 && first.start === 0 && first.end >= next.start ? row : undefined;
    if (!label) return this.#label ? undefined : row;
    if (row.line !== label.line + 1 || first.start < name.end || words.length !== names.length - 1)
      throw this.#misfit(label);
    const text = label.cells[0] ?? '';
    return { line: label.line, cells: [text, ...row.cells], words: [{ ...name, text }, ...words] };
  }

  #misfit({ line, cells, words }: Row): UnreadableTableError {
    const { header, separator } = this.#layout;
    const hint = separator === ',' ? '; a cell with a comma, even a decimal one, needs quotes' : '';
    return new UnreadableTableError(
      `line ${line} has ${count(cells.length, 'cell')} separated by ${words ? 'spaces' : quote(separator)}, ` +
        `but ${describeHeader(header)} has ${header.cells.length}${hint}`,
    );
  }

  #cellsOf(row: Row): readonly string[] {
    const { header, separator } = this.#layout;
    const { cells, words, line } = row;
    if (words && header.words) {
      const found = readCells(words, header.words);
      if (Array.isArray(found)) return found;
      if (found.blank === undefined) throw this.#misfit(row);
      throw new UnreadableTableError(
        `line ${line} has nothing under ${quote(found.blank)}, so its cells may be shifted`,
      );
    }
    // Words under no header have nothing but their order.
    if (words && cells.length !== header.cells.length) throw this.#misfit(row);
    if (cells.length > header.cells.length && !this.#hasOnlySpareSeparator(row)) throw this.#misfit(row);
    if (separator === '\t' && cells.some((cell, index) => cell !== '' && this.#isPadding(index))) {
      throw new UnreadableTableError(
        `line ${line} has a cell under no name, so tabs may align its cells and not only separate them`,
      );
    }
    return cells;
  }

  /**
   * Some programs end every row but the header with a separator. With commas, that cannot be told from a decimal comma
   * in a row whose last cell is empty.
   */
  #hasOnlySpareSeparator({ cells }: Row): boolean {
    const { header, separator } = this.#layout;
    const isLikeTheOthers = (this.#latest?.cells.length ?? cells.length) === cells.length;
    return separator !== ',' && isLikeTheOthers && cells.length === header.cells.length + 1 && cells.at(-1) === '';
  }

  /** Whether a column has no name, but is between two that have. */
  #isPadding(column: number): boolean {
    const { header } = this.#layout;
    return header.cells[column] === '' && column > header.cells.findIndex(Boolean) && column < extent(header);
  }
}
