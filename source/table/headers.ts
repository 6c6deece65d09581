// Tells data from the rows that describe it: a row of units, the header again, or the header of another table.
import { isAmount, isNumber } from './numbers.ts';
import { extent, fold, type Row } from './rows.ts';

const CLOCK = /^\d\d?:\d\d:\d\d(\s[AP]M)?$/i;
/** What the first column is called where `sar` and `mpstat` write the time of day in place of a name. */
const TIME = 'time';

/** What programs write where they have no number to give. */
const NO_VALUE = /^(|-+|\?|#?n\/?a)$/;
const FAILURE =
  /^[-+]?(nan|inf(inity)?|null|nil|none|undefined|unknown|err|fail(ed|ure)?|time(d )?out|skip(ped)?|crash(ed)?|abort(ed)?|killed|missing|dnf)$/;

const SYMBOL = '[kKMGTPmµμunpcdh]?i?(?:s|m|g|l|L|B|b|bits?|[bB]ytes?|[bB]ps|Hz|Wh?|V|Ah?|J|Nm?|Pa|bar|K|sec|rad)';
const UNIT_WORD = [
  '[%‰#°]|percent|pct|ratio|ppm|dBm?',
  '(?:milli|micro|nano|[mµμun])?(?:seconds|secs)|min(?:utes)?|h(?:ours|r)?|days|ticks|jiffies|cycles',
  '(?:kilo|centi|milli|micro|nano)?(?:meters|metres)|ft|px|pix(?:els)?|mph|rpm',
  '(?:°|deg)?[CF]|[cC]elsius|deg(?:rees)?|radians|[wW]atts|[vV]olts|[oO]hms?|Ω|lux|N[·*]m',
  'count|ops|reqs?|requests|iops|IOPS|[rqftp]ps|[RQFTP]PS|cores|frames|samples|packets|pkts|msgs|blocks|pages',
].join('|');
const UNIT = new RegExp(`^(?:${SYMBOL}|${UNIT_WORD}|[\\p{L}°1]+/(?:${SYMBOL}|${UNIT_WORD}|op)\\^?[23²³]?)$`, 'u');

/** The names of the columns. */
export function namesIn(cells: readonly string[]): string[] {
  const [first = '', ...rest] = cells;
  return [CLOCK.test(first) && rest.length > 0 && !rest.some(isAmount) ? TIME : first, ...rest];
}

function uncommented(cell: string): string {
  return fold(cell.replace(/^#/, ''));
}

/** `sar` starts each repetition with another time, or with its word for "average". */
export function isSameHeader({ cells }: Row, written: Row): boolean {
  const startsWithTime = (): boolean => namesIn(written.cells)[0] !== written.cells[0];
  return (
    cells.length === written.cells.length &&
    cells.every((cell, index) => index === 0 || cell === written.cells[index]) &&
    (cells[0] === written.cells[0] || startsWithTime())
  );
}

function unbracketed(cell: string): string {
  return cell.replace(/^[[(<](.*)[\])>]$/, '$1');
}

/** Whether a cell stands for a number that is missing, as `N/A`, `-` and `timeout` do. */
export function isPlaceholder(cell: string): boolean {
  const text = fold(unbracketed(cell));
  return NO_VALUE.test(text) || FAILURE.test(text);
}

/** Whether a row has a word such as `timeout` or `NaN`, which no header or row of units has. */
export function reportsFailure({ cells }: Row): boolean {
  return cells.map((cell) => fold(unbracketed(cell))).some((text) => text === 'error' || FAILURE.test(text));
}

/** Dashes under the header. */
export function isRule({ cells }: Row): boolean {
  return cells.every((cell) => /^[-=+:|]*$/.test(cell)) && cells.some((cell) => /[-=]{3}/.test(cell));
}

/**
 * Whether the row under the header gives units. Having no number is not enough, as a run that failed has none either,
 * so it must also hold a familiar unit above a number, or lack the label that the first row of data has, be that a
 * name or a number.
 */
export function isUnitsRow(row: Row, below: Row): boolean {
  const { cells } = row;
  if (cells.some(isAmount) || reportsFailure(row) || !below.cells.some(isAmount)) return false;
  const isAllBracketed = cells.length > 1 && cells.every((cell) => cell === '' || unbracketed(cell) !== cell);
  const isUnit = (cell: string): boolean => (isAllBracketed || UNIT.test(unbracketed(cell))) && !isPlaceholder(cell);
  const isLabelled = /^(#\s*)?units?:?$/i.test(cells[0] ?? '');
  if (row.words && cells.length !== below.cells.length) {
    return cells.some(isUnit) && cells.slice(Number(isLabelled)).every((cell) => isUnit(cell) || isPlaceholder(cell));
  }
  const aboveNumbers = cells.filter((cell, index) => cell !== '' && isAmount(below.cells[index] ?? ''));
  const lacksLabel = cells[0] === '' && below.cells[0] !== '';
  if (aboveNumbers.some(isUnit)) return true;
  // A dash is the usual sign for "no unit", but beside a label, or an empty one, it may stand for a missing result.
  if (cells.length > 1 && cells[0] === '-' && cells.every((cell) => cell === '-' || cell === '')) return true;
  if (aboveNumbers.every(isPlaceholder))
    return isLabelled || (lacksLabel && cells.every(isPlaceholder) && !isAmount(below.cells[0] ?? ''));
  // A failed run with no label repeats one word, or writes a sentence.
  const replacesNumber = isAmount(below.cells[0] ?? '') && new Set(aboveNumbers).size > 1 && !/\s/.test(cells.join(''));
  return isLabelled || lacksLabel || (replacesNumber && aboveNumbers.filter((cell) => !isPlaceholder(cell)).length > 1);
}

/** Recognises the headers of other tables in a file, by comparing rows with the header that was chosen. */
export class HeaderMatcher {
  readonly #header: Row;
  readonly #names: ReadonlySet<string>;
  readonly #hasNumberedNames: boolean;
  /** The first name, unless it is empty or a number. */
  readonly #firstName: string | undefined;

  constructor(header: Row) {
    this.#header = header;
    this.#names = new Set(header.cells.filter(Boolean).map(uncommented));
    const [first = ''] = header.cells;
    this.#hasNumberedNames = header.cells.some(isAmount);
    this.#firstName = first === '' || isAmount(first) ? undefined : uncommented(first);
  }

  /** Names such as `50%` or `99` are not measurements. */
  #hasMeasurement({ cells }: Row): boolean {
    return cells.some((cell) => isAmount(cell) && !this.#names.has(fold(cell)));
  }

  #countSharedNames({ cells }: Row): number {
    return new Set(
      cells
        .filter((cell) => !isAmount(cell))
        .map(uncommented)
        .filter((cell) => this.#names.has(cell)),
    ).size;
  }

  /** Whether a row is surely a header: it has some of the same names. */
  isVariant(row: Row, hasNumbers: boolean): boolean {
    if (hasNumbers && !this.#hasNumberedNames) return false;
    const startsAlike = (): boolean => uncommented(row.cells[0] ?? '') === this.#firstName;
    if (this.#hasNumberedNames && startsAlike()) return true;
    if (this.#hasMeasurement(row)) return false;
    return (
      this.#countSharedNames(row) > 1 ||
      (startsAlike() && row.cells.length > 1 && !row.cells.some(isAmount) && !reportsFailure(row))
    );
  }

  /**
   * Whether a row may be a header with other names: it has one of these names in another place, or a word where the
   * last row with numbers had one of them.
   */
  mayStartTable(row: Row, hasNumbers: boolean, numbered: Row | undefined, followsGap: boolean): boolean {
    if (hasNumbers && !followsGap) return false;
    const isMoved = (cell: string, index: number): boolean =>
      this.#names.has(fold(cell)) && fold(cell) !== uncommented(this.#header.cells[index] ?? '');
    if (!hasNumbers && row.cells.some(isMoved) && !reportsFailure(row)) return true;
    if (!numbered) return false;
    return row.cells.some((cell, index) => {
      if (!/^\D*\p{L}/u.test(cell) || isPlaceholder(cell) || !isAmount(numbered.cells[index] ?? '')) return false;
      if (cell === this.#header.cells[index]) return false;
      // A list of names and values mixes numbers and words in one column.
      return followsGap || !/^(value|result)s?$/i.test(this.#header.cells[index] ?? '');
    });
  }

  /** Among the rows above the header, the start of data that would be taken for titles and left unjudged. */
  findEarlierData(above: readonly Row[], isWanted: (row: Row) => boolean): Row | undefined {
    return above.find((row, index) => {
      const width = extent(row);
      const isData = isNumber(row.cells[0] ?? '') || row.cells.slice(0, width).every(isAmount);
      if (width > 1 && width === extent(this.#header) && isData) return true;
      const next = above[index + 1];
      if (!next || next.cells[0]?.startsWith('#') || this.#hasMeasurement(row)) return false;
      if (this.#countSharedNames(row) > 1) return true;
      return isWanted(row) && next.cells.some(isAmount) && (width > 1 || extent(next) === 1);
    });
  }
}
