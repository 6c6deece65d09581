import { LONGEST_NUMBER, plainDigits } from './numbers.ts';
import type { Unit, Units } from './types.ts';

/** The exact amount `digits / 10^scale`. */
export interface Amount {
  readonly digits: bigint;
  readonly scale: number;
}

function unit(short: string, long: string): Unit {
  return { shortSingular: short, shortPlural: short, longSingular: long, longPlural: `${long}s` };
}

function units(base: Unit, multipliers: [bigint, Unit][]): Units {
  return { base, multipliers: new Map(multipliers) };
}

const SECOND = 1_000_000_000n;

export const BYTES: Units = units(unit('B', 'byte'), [
  [1024n, unit('kB', 'kilobyte')],
  [1024n ** 2n, unit('MB', 'megabyte')],
  [1024n ** 3n, unit('GB', 'gigabyte')],
  [1024n ** 4n, unit('TB', 'terabyte')],
  [1024n ** 5n, unit('PB', 'petabyte')],
]);

// Arcaflow spells the hour `H`; people write `h`. The two short names let both through.
export const NANOSECONDS: Units = units(unit('ns', 'nanosecond'), [
  [1000n, { ...unit('μs', 'microsecond'), shortPlural: 'us' }],
  [1_000_000n, unit('ms', 'millisecond')],
  [SECOND, unit('s', 'second')],
  [60n * SECOND, unit('m', 'minute')],
  [3600n * SECOND, { ...unit('h', 'hour'), shortPlural: 'H' }],
  [86_400n * SECOND, unit('d', 'day')],
]);

export const CHARACTERS: Units = units({ ...unit('char', 'character'), shortPlural: 'chars' }, []);

/** Each unit's size and names, largest first. */
export function unitNames({ base, multipliers }: Units): { size: bigint; names: string[] }[] {
  return [...[...multipliers].sort(([a], [b]) => (a > b ? -1 : 1)), [1n, base] as const].map(([size, named]) => ({
    size,
    names: [named.shortSingular, named.shortPlural, named.longSingular, named.longPlural],
  }));
}

/** Reads text such as `1m30.5s`: numbers with units, largest first, and perhaps a last number in the base unit. */
export function parseAmount(text: string, known: Units): Amount | undefined {
  if (text.length > LONGEST_NUMBER || text.trim() === '') return undefined;
  const table = unitNames(known);
  let rest = text.trim();
  let sum: Amount = { digits: 0n, scale: 0 };
  let nextUnit = 0;
  while (rest !== '') {
    const number = /^(?=\.?\d)(\d*)(?:\.(\d*))?\s*/.exec(rest);
    if (!number) return undefined;
    const after = rest.slice(number[0].length);
    const [name = ''] = table
      .flatMap(({ names }) => names.filter((candidate) => after.startsWith(candidate)))
      .sort((a, b) => b.length - a.length);
    if (name === '' && after !== '') return undefined;
    const first = nextUnit;
    const index = table.findIndex(
      ({ names }, at) => at >= first && (name === '' ? at === table.length - 1 : names.includes(name)),
    );
    const size = table[index]?.size;
    if (size === undefined) return undefined;
    const fraction = number[2] ?? '';
    const term = BigInt(`0${number[1]}${fraction}`) * size;
    sum = {
      digits: sum.digits * 10n ** BigInt(fraction.length) + term * 10n ** BigInt(sum.scale),
      scale: sum.scale + fraction.length,
    };
    nextUnit = index + 1;
    rest = after.slice(name.length).trimStart();
  }
  return sum;
}

/** An amount as `parseAmount` reads it back: `100ms`, `1m30s`, `0.5B`. One that units cannot spell stays a plain number. */
export function formatAmount(amount: bigint | number, known: Units | undefined): string {
  const text = typeof amount === 'bigint' ? String(amount) : plainDigits(amount);
  const [, whole, fraction = ''] = /^(\d+)(\.\d+)?$/.exec(text) ?? [];
  if (!known || whole === undefined || text === '0') return String(amount);
  let rest = BigInt(whole);
  const table = unitNames(known);
  const terms = table.map(({ size, names: [one, many] }, index) => {
    const count = `${rest / size}${index === table.length - 1 ? fraction : ''}`;
    rest %= size;
    return count === '0' ? '' : `${count}${count === '1' ? one : many}`;
  });
  return terms.join('');
}

/** Reads a duration whose every number has a unit, such as `1m30s`, as milliseconds. */
export function parseDuration(text: string): number | undefined {
  const amount = /[\d.]\s*$/.test(text) ? undefined : parseAmount(text, NANOSECONDS);
  return amount && Number(`${amount.digits}e-${amount.scale + 6}`);
}

/** A span of time for people: `350ms`, `2.5s`, `3m20s`, `1h5m`. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds < 999.5) return `${Math.round(milliseconds)}ms`;
  if (milliseconds < 59_950) return `${Math.round(milliseconds / 100) / 10}s`;
  const seconds = Math.round(milliseconds / 1000);
  const pair = (large: string, small: number, name: string): string => large + (small > 0 ? `${small}${name}` : '');
  if (seconds < 3600) return pair(`${Math.floor(seconds / 60)}m`, seconds % 60, 's');
  return pair(`${Math.floor(seconds / 3600)}h`, Math.floor(seconds / 60) % 60, 'm');
}
