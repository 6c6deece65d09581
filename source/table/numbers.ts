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

/** A unit has no digits, so that `0x10` and `3d12h` have none. */
const UNIT = /(?<=\d)\s?([%‰]|[\p{L}°]{1,12}(?:\/\p{L}{1,12}[²³]?)?)$/u;
/** The rest of an exponent that was cut off, of a class of HTTP statuses, or of a time of day. */
const NOT_A_UNIT = /^(e|xx|am|pm)$/i;

export function readAmount(cell: string): Amount {
  const match = UNIT.exec(cell);
  const unit = match?.[1] === undefined || NOT_A_UNIT.test(match[1]) ? '' : match[1];
  const digits = unit ? cell.slice(0, match?.index) : cell;
  return { '.': withPoint(digits), ',': withComma(digits), unit };
}

/** Whether a cell is a number, with a unit or without. */
export function isAmount(cell: string): boolean {
  if (!/^[-+−.,\d]/.test(cell)) return false;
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
