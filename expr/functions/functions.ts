import * as t from '../../schema/declare.ts';
import { typeName } from '../../schema/print/describe.ts';
import { parseInteger, parseStrictFloat } from '../../schema/numbers.ts';
import { UNKNOWN, type Type } from '../../schema/types.ts';
import { MAX_INT64, MIN_INT64, type Key, type Value } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import { COLLECTION_WEIGHT, spend, spendOnCopies } from '../budget.ts';
import { toLower, toUpper } from './case-mapping.ts';
import type { ExpressionFunction } from '../contract.ts';
import { formatFloatAs } from './float-format.ts';
import { readTextFile } from './read-file.ts';
import { CONDITIONAL } from '../compile/compile-conditional.ts';
import { COLLECTION_FUNCTIONS } from './collections.ts';
import { FORMAT_FUNCTIONS } from './formats.ts';
import { fail } from './generic.ts';
import { MATCH_FUNCTIONS } from './matching.ts';
import { NUMBER_FUNCTIONS } from './numbers.ts';
import { PURE_FUNCTIONS } from '../memo.ts';
import { splitString, TEXT_FUNCTIONS } from './text.ts';

/** What the functions may know of the world. */
export interface Host {
  readonly contextFolder: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

/** Ties a function's TypeScript signature to its declared types. */
function define<Arguments extends Value[], Result extends Value>(
  parameters: [...{ [Index in keyof Arguments]: t.Declared<Arguments[Index]> }],
  returns: t.Declared<Result>,
  call: (...args: NoInfer<Arguments>) => NoInfer<Result>,
): ExpressionFunction {
  return { parameters, returns, call: call };
}

function floatToInt(value: number): bigint {
  if (Number.isNaN(value)) fail('NaN has no integer value');
  if (Math.abs(value) < 2 ** 63) return BigInt(Math.trunc(value));
  return value < 0 ? MIN_INT64 : MAX_INT64;
}

/** A program's output usually ends in a line break, which these two functions refuse as the Go engine's do. */
function spaceHint(text: string, lenientFunction: string): string {
  return text.trim() === text ? '' : `; ${lenientFunction} takes text with white space around it`;
}

function stringToInt(text: string): bigint {
  if (!/^[+-]?\d+$/.test(text)) fail(`${quote(text)} is not an integer${spaceHint(text, 'toInt')}`);
  return parseInteger(text.replace(/^([+-]?)0+\B/, '$1')) ?? fail(`${quote(text)} does not fit in a 64-bit integer`);
}

function stringToFloat(text: string): number {
  return parseStrictFloat(text) ?? fail(`${quote(text)} is not a float${spaceHint(text, 'toFloat')}`);
}

function stringToBool(text: string): boolean {
  if (/^(1|t|true)$/i.test(text)) return true;
  return /^(0|f|false)$/i.test(text) ? false : fail(`${quote(text)} is none of true, t, 1, false, f and 0`);
}

function roundAwayFromZero(value: number): number {
  return value < 0 ? -Math.round(-value) : Math.round(value);
}

function boundType([list, constant = UNKNOWN]: readonly Type[]): Type {
  const item = list?.kind === 'list' ? list.items : UNKNOWN;
  const shape = { item: t.optional(item), constant: t.optional(constant) };
  return t.list(t.object(`${typeName(item)}__${typeName(constant)}`, shape, { idUnenforced: true }));
}

function bindConstants(items: Value[], constant: Value): Value {
  spend(items.length * COLLECTION_WEIGHT);
  spendOnCopies(constant, items.length);
  return items.map((item) => new Map<Key, Value>().set('item', item).set('constant', constant));
}

/** The functions of docs/reference/expressions.md, in a new map to which the caller may add. */
export function standardFunctions({ contextFolder, env }: Host): Map<string, ExpressionFunction> {
  const [integer, float, string, bool] = [t.integer(), t.float(), t.string(), t.bool()];
  const pure: Record<string, ExpressionFunction> = {
    intToFloat: define([integer], float, Number),
    floatToInt: define([float], integer, floatToInt),
    intToString: define([integer], string, String),
    floatToString: define([float], string, (value) => formatFloatAs(value, 'f', -1)),
    floatToFormattedString: define([float, string, integer], string, (value, format, precision) =>
      formatFloatAs(value, format, Number(precision)),
    ),
    boolToString: define([bool], string, String),
    stringToInt: define([string], integer, stringToInt),
    stringToFloat: define([string], float, stringToFloat),
    stringToBool: define([string], bool, stringToBool),
    ceil: define([float], float, Math.ceil),
    floor: define([float], float, Math.floor),
    round: define([float], float, roundAwayFromZero),
    abs: define([float], float, Math.abs),
    toLower: define([string], string, toLower),
    toUpper: define([string], string, toUpper),
    splitString: define([string, string], t.list(string), splitString),
    bindConstants: { parameters: [t.list(t.any()), t.any()], returns: boundType, call: bindConstants },
    if: CONDITIONAL,
    ...NUMBER_FUNCTIONS,
    ...TEXT_FUNCTIONS,
    ...MATCH_FUNCTIONS,
    ...COLLECTION_FUNCTIONS,
    ...FORMAT_FUNCTIONS,
  };
  for (const each of Object.values(pure)) PURE_FUNCTIONS.add(each);
  const readingTheHost = {
    readFile: define([string], string, (path) => readTextFile(path, contextFolder)),
    getEnvVar: define(
      [string, string],
      string,
      (name, fallback) => (Object.hasOwn(env, name) ? env[name] : undefined) ?? fallback,
    ),
  };
  return new Map(Object.entries({ ...pure, ...readingTheHost }));
}
