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

export function readNumber(cell: string): Readings {
  return { '.': withPoint(cell), ',': withComma(cell) };
}

export function isNumber(cell: string): boolean {
  return (withPoint(cell) ?? withComma(cell)) !== undefined;
}

/** The decimal mark that a cell proves, if it is a number with only one of them. */
export function provenMark(readings: Readings): DecimalMark | undefined {
  if ((readings['.'] === undefined) === (readings[','] === undefined)) return undefined;
  return readings['.'] === undefined ? ',' : '.';
}

/** The one decimal mark that these cells use, if they show it. */
export function sharedMark(cells: readonly string[]): DecimalMark | undefined {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    const mark = provenMark(readNumber(cell));
    // An address such as 192.168.100.200 proves nothing.
    if (mark && cell.includes(mark)) marks.add(mark);
  }
  return marks.size === 1 ? [...marks][0] : undefined;
}
