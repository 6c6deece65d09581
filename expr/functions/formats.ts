// JSON and CSV text.
import * as t from '../../schema/declare.ts';
import { LONGEST_NUMBER } from '../../schema/numbers.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { entriesOf, itemsOf, JsonLiteral, parseJson, type Raw } from '../../schema/read-value/raw.ts';
import type { Value } from '../../schema/value.ts';
import { LIMITS } from '../../source/limits.ts';
import { parseRecords } from '../../source/table/records.ts';
import { messageOf } from '../../util/errors.ts';
import { quote } from '../../util/wording.ts';
import { ANY, fail, generic, LIST, type GenericFunction } from './generic.ts';

const TOO_DEEP = `the text is nested deeper than the limit of ${LIMITS.nesting} levels`;

/** An integer outside 64 bits stays exact. It fails only where it is used as an integer. */
function readLiteral(literal: JsonLiteral): Value {
  const { text, value } = literal;
  if (text.length <= LONGEST_NUMBER && /^-?\d+$/.test(text)) return BigInt(text);
  return typeof value === 'boolean' || Number.isFinite(value) ? value : fail(`${quote(text)} is too large a number`);
}

function toValue(raw: Raw, depth: number): Value {
  if (depth > LIMITS.nesting) fail(TOO_DEEP);
  if (raw instanceof JsonLiteral) return readLiteral(raw);
  const entries = entriesOf(raw);
  if (entries) return new Map(Array.from(entries, ([key, member]) => [key, toValue(member, depth + 1)]));
  return itemsOf(raw)?.map((item) => toValue(item, depth + 1)) ?? (raw as string | null);
}

function fromJson(text: string): Value {
  let raw: Raw;
  try {
    raw = parseJson(text.trim());
  } catch (error) {
    if ((error as Error).name === 'RangeError') fail(TOO_DEEP);
    // Node quotes the text around the mistake, cut where a secret in it would no longer be recognised.
    fail(`${quote(text)} is not JSON: ${messageOf(error).replace(/, (\.\.\.)?".*$/s, '')}`);
  }
  return toValue(raw, 0);
}

export const FORMAT_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  fromJson: generic([t.string()], ANY, fromJson),
  toJson: generic([ANY], t.string(), (value: Value) => formatJson(value)),
  fromCsv: generic([t.string()], LIST, parseRecords),
};
