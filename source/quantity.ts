// The units of measurements: times, bytes and bits, counts, and their rates. Here kB is 1000 bytes and KiB is 1024.
// The units of a schema are the Go engine's, and are in schema/units.ts.
import { convert, type Data, type Time } from 'convert';
import { quote } from '../util/wording.ts';
import { readNumber } from './table/numbers.ts';

export interface Quantity {
  readonly value: number;
  /** As it is written. A bare number has the unit `''`. */
  readonly unit: string;
}

/** A unit as a multiple of a base unit: the nanosecond, the bit, or one of whatever is counted. */
interface Scale {
  /** `time`, `data`, or the word for what is counted. A bare multiplier such as `k` counts `''`. */
  readonly dimension: string;
  readonly size: number;
}

const MULTIPLIERS = new Map(
  Object.entries({
    '': 1,
    k: 1e3,
    K: 1e3,
    M: 1e6,
    G: 1e9,
    T: 1e12,
    Ki: 2 ** 10,
    Mi: 2 ** 20,
    Gi: 2 ** 30,
    Ti: 2 ** 40,
  }),
);

// Only these spellings reach the library, to which `dB` is a decibyte, `S` a svedberg, and `KB` is 1024 bytes.
const TIME_SYMBOL = /^(?:[pnuµμm]?s|m|h|d)$/;
const TIME_WORD = /^(?:([pnuµμm]?)sec|(min)|(h)r|((?:pico|nano|micro|milli)?second|minute|hour|day))s?$/;
const DATA_SYMBOL = /^([kKMGTP]?)(i?)(?:(B|[bB]ytes?)|b|[bB]its?)$/;
const DATA_WORD = /^(?:kilo|mega|giga|tera|kibi|mebi|gibi|tebi)(?:byte|bit)s?$/;
/** A multiplier may touch only a familiar word, or else `keys` would be thousands. */
const MULTIPLIED_COUNT = /^([kKMGT]i?)(?: (.+)|(ops?|reqs?|msgs?|[rqtp]ps|iops|IOPS|Hz|W)?)$/;

function timeUnit(name: string): string | undefined {
  if (TIME_SYMBOL.test(name)) return name === 'm' ? 'min' : name.replace('u', 'µ');
  const [, prefix, ...words] = TIME_WORD.exec(name.toLowerCase()) ?? [];
  return prefix === undefined ? words.find(Boolean) : timeUnit(`${prefix}s`);
}

function dataUnit(name: string): string | undefined {
  const [written, prefix = '', binary = '', bytes] = DATA_SYMBOL.exec(name) ?? [];
  if (!written || (binary && !prefix)) return DATA_WORD.exec(name.toLowerCase())?.[0];
  return (binary ? `${prefix.toUpperCase()}i` : prefix.replace('K', 'k')) + (bytes ? 'B' : 'b');
}

function scaleOf(name: string): Scale {
  const [time, data] = [timeUnit(name), dataUnit(name)];
  if (time) return { dimension: 'time', size: convert(1, time as Time).to('ns') };
  if (data) return { dimension: 'data', size: convert(1, data as Data).to('b') };
  const [written, multiplier = '', spaced, joined = ''] = MULTIPLIED_COUNT.exec(name) ?? [];
  const counted = written === undefined ? name : (spaced ?? joined);
  const singular = counted.replace(/^req(uest)?s?$/i, 'req').replace(/^ops$/i, 'op');
  // The prefix keeps a unit that is called "time" or "data" apart from those dimensions.
  return { dimension: singular && `of ${singular.replace(/^percent$/, '%')}`, size: MULTIPLIERS.get(multiplier) ?? 1 };
}

/** A time or a size for each operation is a time or a size, so `ns/op` has no denominator. */
function fractionOf(unit: string): [Scale, Scale] {
  const spelled = unit.replace(/(?<=^(?:[kKMGTP]i?)?[bB])ps$/, '/s').replace(/(?<=.)\/(?:op|iter)$/, '');
  const [, over = spelled, under = ''] = /^(.*?)\s*\/\s*(.+)$/.exec(spelled) ?? [];
  return [scaleOf(over), scaleOf(under)];
}

/** Whether a unit is only a multiplier, such as `k` or `Mi`. */
export function isMultiplier(unit: string): boolean {
  return unit !== '' && MULTIPLIERS.has(unit);
}

/** The size of `from`, in the base unit of `to`. */
function sizeIn(from: Scale, to: Scale): number | undefined {
  if (from.dimension === to.dimension) return from.size;
  if (from.dimension !== '' || to.dimension === 'time' || to.dimension === 'of %') return undefined;
  // `12.5k` is 12,500 of whatever is counted, bytes included. Whether `900M` is 900 MB or 900 MiB is not known.
  if (to.dimension === 'data') return to.size <= 8 ? from.size * to.size : undefined;
  return from.size;
}

/** Converts numbers from one unit to another, or is `undefined` if the two measure different things. */
export function converter(from: string, to: string): ((value: number) => number) | undefined {
  if (from === to) return (value) => value;
  if (from === '' || to === '') return undefined;
  const [[fromOver, fromUnder], [toOver, toUnder]] = [fractionOf(from), fractionOf(to)];
  // A bare multiplier says nothing of a rate: `12.5k` in req/s is 12,500 req/s.
  const under = isMultiplier(from) && toOver.dimension !== '' ? toUnder : fromUnder;
  const size = sizeIn(fromOver, toOver);
  if (size === undefined || under.dimension !== toUnder.dimension) return undefined;
  const factor = (size * toUnder.size) / (toOver.size * under.size);
  return factor === 1 ? (value) => value : (value) => withoutNoise(value * factor);
}

/** Without this, 1.12 s would be 1120.0000000000002 ms, and break a maximum of 1120. */
function withoutNoise(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(15));
}

const LONGEST_QUANTITY = 200;
const NUMBER_THEN_UNIT = /^([-+−]?[\d.,'’\s]*\d\.?(?:[eE][-+]?\d+)?)\s*(.*)$/;
const DURATION = /^[-+]?(?:\d+(?:\.\d+)?\s?\p{L}+\s?){2,}$/u;

/** Adds up the terms of `1m2.5s`, in the unit of the last. */
export function readDuration(text: string): Quantity | undefined {
  if (!DURATION.test(text)) return undefined;
  const terms = Array.from(text.matchAll(/([\d.]+)\s?(\p{L}+)/gu), ([, digits, unit = '']) => ({ digits, unit }));
  if (!terms.every(({ unit }) => timeUnit(unit))) return undefined;
  const unit = terms.at(-1)?.unit ?? '';
  const total = terms.reduce((sum, term) => sum + (converter(term.unit, unit)?.(Number(term.digits)) ?? NaN), 0);
  return { value: withoutNoise(text.startsWith('-') ? -total : total), unit };
}

/** Reads text such as `12`, `733us`, `1.4 GB/s` or `1m2.5s`. Throws an `Error` that quotes anything else. */
export function readQuantity(text: string): Quantity {
  const written = text.trim();
  const [, digits, unit = ''] = (written.length <= LONGEST_QUANTITY && NUMBER_THEN_UNIT.exec(written)) || [];
  const duration = digits === undefined ? undefined : readDuration(written);
  if (duration) return duration;
  const { '.': point, ',': comma } = readNumber(digits ?? '');
  const value = point ?? comma;
  if (value === undefined || /^[-+.,:\d]/.test(unit)) throw new Error(`${quote(text)} is not a number`);
  if (point === undefined || comma === undefined || !digits?.includes(',')) return { value, unit };
  throw new Error(
    `${quote(text)} is ambiguous: it may be ${point} or ${comma}; if the comma groups digits, write replace(TEXT, ",", "")`,
  );
}

/**
 * A quantity as a number of `unit`. A bare number is taken to be in that unit already, and only a percentage may have a
 * unit where none is asked for. Throws an `Error` with the cause.
 */
export function toUnit(text: string, unit: string | undefined): number {
  const { value, unit: written } = readQuantity(text);
  if (written === '' || (written === '%' && unit === undefined)) return value;
  if (unit === undefined) throw new Error(`${quote(text)} has a unit, but no "unit" says what to convert it to`);
  const converted = converter(written, unit)?.(value);
  if (converted === undefined) throw new Error(`${quote(text)} cannot be converted to ${quote(unit)}`);
  return converted;
}
