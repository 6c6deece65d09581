// Numbers as tools and spreadsheets spell them.

export type DecimalMark = '.' | ',';

/** What a cell is worth with each decimal mark. `1,234` has two values, `0,5` has one, and `n/a` has none. */
export type Readings = Readonly<Record<DecimalMark, number | undefined>>;

function reader(mark: DecimalMark, otherMark: DecimalMark): (cell: string) => number | undefined {
  const grouping = `[${otherMark}'’ \u00a0\u2009\u202f]`;
  const whole = String.raw`\d+|[1-9]\d{0,2}(${grouping})\d{3}(?:\1\d{3})*`;
  const spelling = new RegExp(String.raw`^[-+−]?(?=[${mark}]?\d)(?:${whole})?(?:[${mark}]\d*)?(?:[eE][-+]?\d+)?$`);
  return (cell) => {
    const match = spelling.exec(cell);
    if (!match) return undefined;
    const [, groupMark] = match;
    // Nobody groups the digits before an exponent, so `1.234e5` has one reading.
    if (groupMark && /e/i.test(cell)) return undefined;
    const digits = groupMark ? cell.replaceAll(groupMark, '') : cell;
    const value = Number(digits.replace(',', '.').replace('−', '-'));
    return Number.isFinite(value) ? value : undefined;
  };
}

const withPoint = reader('.', ',');
const withComma = reader(',', '.');

export function readNumber(digits: string): Readings {
  return { '.': withPoint(digits), ',': withComma(digits) };
}

/** A number, and the unit after it, which is `''` if there is none. */
export interface Amount extends Readings {
  readonly unit: string;
}

const [ZERO, POINT, MINUS] = [48, 46, 45];
/** Up to so many digits, they and the power of ten are exact, so their quotient is the nearest float. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The value of a cell such as `12` or `-0.25`. Nearly all numbers are so plain, and need none of the patterns here. */
export function plainNumber(cell: string): number | undefined {
  const first = cell.charCodeAt(0) === MINUS ? 1 : 0;
  const last = cell.length - 1;
  let digits = 0;
  let point = -1;
  for (let at = first; at <= last; at++) {
    const code = cell.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + code - ZERO;
    else if (code === POINT && point < 0 && at > first && at < last) point = at;
    else return undefined;
  }
  const hasLeadingZero = cell.charCodeAt(first) === ZERO && last > first && point !== first + 1;
  if (last < first || hasLeadingZero || last > 300) return undefined;
  if (last - first >= EXACT_DIGITS) return Number(cell);
  return (first === 0 ? digits : -digits) / (POWERS_OF_TEN[point < 0 ? 0 : last - point] ?? NaN);
}

/** A unit has no digits, so that `0x10` and `3d12h` have none. */
const UNIT = /(?<=\d)\s?([%‰]|[\p{L}°]{1,12}|[\p{L}°]{0,12}\/\p{L}{1,12}[²³]?)$/u;
/** The rest of an exponent that was cut off, of a class of HTTP statuses, or of a time of day. */
const NOT_A_UNIT = /^(e|xx|am|pm)$/i;

export function readAmount(cell: string): Amount {
  const plain = plainNumber(cell);
  if (plain !== undefined) {
    const point = cell.indexOf('.');
    // With a decimal comma, the point of `1.234` groups thousands.
    const mayGroup = point === cell.length - 4 && Math.abs(plain) >= 1 && Math.abs(plain) < 1000;
    return { '.': plain, ',': point < 0 ? plain : mayGroup ? Math.round(plain * 1000) : undefined, unit: '' };
  }
  const match = UNIT.exec(cell);
  const unit = match?.[1] === undefined || NOT_A_UNIT.test(match[1]) ? '' : match[1];
  const digits = unit ? cell.slice(0, match?.index) : cell;
  return { '.': withPoint(digits), ',': withComma(digits), unit };
}

/** Whether a cell is a number, with a unit or without. */
export function isAmount(cell: string): boolean {
  if (plainNumber(cell) !== undefined) return true;
  // Words, dates and times of day end here.
  if (!/^(?!\d+[-:])[-+−.,\d]/.test(cell)) return false;
  const amount = readAmount(cell);
  return (amount['.'] ?? amount[',']) !== undefined;
}

export function isNumber(cell: string): boolean {
  return (withPoint(cell) ?? withComma(cell)) !== undefined;
}

/** The decimal mark that a cell proves, if it is a number with only one of them. */
export function provenMark(readings: Readings): DecimalMark | undefined {
  if ((readings['.'] === undefined) === (readings[','] === undefined)) return undefined;
  return readings['.'] === undefined ? ',' : '.';
}

/** Whether a cell such as `0,1` may be two integers in rising order, as lists of CPUs are. */
export function mayBeList(cell: string): boolean {
  const [, first, second] = /^(\d+),([1-9]\d*)$/.exec(cell) ?? [];
  return Number(first) < Number(second);
}
