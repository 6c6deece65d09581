// JSON and CSV text.
import * as t from '../../schema/declare.ts';
import { LONGEST_NUMBER } from '../../schema/numbers.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import type { Value } from '../../schema/value.ts';
import { JsonError, parseJson, specialFloat, type JsonOptions, type LiteralKind } from '../../source/json.ts';
import { parseRecords } from '../../source/table/records.ts';
import { quote } from '../../util/wording.ts';
import { CHARACTERS_PER_VALUE, COLLECTION_WEIGHT, extentOf, requireRoom, spend } from '../budget.ts';
import { ANY, fail, generic, LIST, type GenericFunction } from './generic.ts';

/** An integer outside 64 bits stays exact. It fails only where it is used as an integer. */
function literal(text: string, kind: LiteralKind): Value {
  if (kind === 'bool') return text === 'true';
  if (kind === 'special') return specialFloat(text);
  if (kind === 'integer' && text.length <= LONGEST_NUMBER) return BigInt(text);
  const value = Number(text);
  return Number.isFinite(value) ? value : fail(`${quote(text)} is too large a number`);
}

const AS_VALUES: JsonOptions<Value> = {
  literal,
  onValue: (isCollection) => spend(isCollection ? COLLECTION_WEIGHT : 1),
};

/** Reads the part of a text from `start` to `end`, and places a mistake in the whole. */
function readJson(text: string, start: number, end: number, explain: (mistake: string) => string): Value {
  try {
    return parseJson(text.slice(start, end), AS_VALUES);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    const offset = start + error.offset;
    let [line, lineStart] = [1, 0];
    for (let at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1))
      [line, lineStart] = [line + 1, at + 1];
    return fail(explain(`on line ${line}, column ${offset - lineStart + 1}, ${error.message}`));
  }
}

function fromJson(text: string): Value {
  return readJson(text, 0, text.length, (mistake) => {
    const hint = /^\s*\{.*\}\s*\n\{/.test(text.slice(0, 100_000)) ? '; fromJsonLines reads a value on each line' : '';
    return `${quote(text)} is not JSON: ${mistake}${hint}`;
  });
}

function fromJsonLines(text: string): Value[] {
  return Array.from(text.matchAll(/\S[^\r\n]*/g), ({ 0: line, index }) =>
    readJson(text, index, index + line.length, (mistake) => `${quote(line)} is not JSON: ${mistake}`),
  );
}

function toJson(value: Value): string {
  const { values, characters } = extentOf(value);
  requireRoom(values + characters / CHARACTERS_PER_VALUE);
  spend(values);
  return formatJson(value);
}

function fromCsv(text: string): Value {
  return parseRecords(text, (cells) => spend(cells + COLLECTION_WEIGHT));
}

export const FORMAT_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  fromJson: generic([t.string()], ANY, fromJson),
  fromJsonLines: generic([t.string()], LIST, fromJsonLines),
  toJson: generic([ANY], t.string(), toJson),
  fromCsv: generic([t.string()], LIST, fromCsv),
};
