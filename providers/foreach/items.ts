// Works out a loop's items from its fields.
import * as t from '../../schema/declare.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import type { Type } from '../../schema/types.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import { grouped, quote } from '../../util/wording.ts';
import { checkSize, combinationsOf } from './matrix.ts';

/** What a loop goes through in each round: a list, a matrix or, with `repeat` alone, nothing. */
export type Source = 'items' | 'matrix' | 'nothing';

/** What a loop goes through, and how often. */
export interface Items {
  readonly inputs: readonly Value[];
  /** Present for a matrix, with one for each input. */
  readonly combinations: readonly ValueMap[] | undefined;
  /** The most rounds that count, and those that come before them. */
  readonly rounds: number;
  readonly warmupRounds: number;
}

/** `item` is the type of one item. Gives `undefined` once it has reported why there are none. */
export function itemsOf(
  fields: ValueMap,
  source: Source,
  item: Type,
  rounds: number,
  problems: Problems,
): Items | undefined {
  const [list, matrix] = [fields.get('items'), fields.get('matrix')];
  if (source !== 'nothing' && !Array.isArray(list) && !isMap(matrix))
    return void problems.error('missing-key', 'the foreach has no items, since an optional tag left them out');
  const combinations = isMap(matrix)
    ? combine(matrix, (fields.get('exclude') ?? []) as ValueMap[], problems)
    : undefined;
  if (problems.errorCount > 0) return undefined;
  const inputs = (list ??
    readValue(t.list(item), combinations ?? [new Map()], { problems, subject: 'combinations' })) as Value[] | undefined;
  const warmupRounds = Number(fields.get('warmup') ?? 0);
  const allRounds = warmupRounds + rounds;
  if (inputs && allRounds > 1 && inputs.length * allRounds > LIMITS.matrixItems) {
    const total = grouped(inputs.length * allRounds);
    return void problems.error(
      'limit',
      `repeat makes ${total} items, which is past the limit of ${grouped(LIMITS.matrixItems)}`,
    );
  }
  return inputs && { inputs, combinations, rounds, warmupRounds };
}

function combine(matrix: ValueMap, exclude: readonly ValueMap[], problems: Problems): ValueMap[] {
  const stray = exclude.flatMap((entry) => [...entry.keys()]).find((name) => !matrix.has(name));
  if (stray !== undefined)
    problems.error('unknown-key', `the matrix has no list ${quote(String(stray))} to exclude by`);
  const tooLarge = checkSize(matrix);
  if (tooLarge) problems.error('limit', `the matrix ${tooLarge}`);
  if (problems.errorCount > 0) return [];
  const combinations = combinationsOf(matrix, exclude);
  if (combinations.length === 0) refuseEmpty(matrix, problems);
  return combinations;
}

/** A sweep that runs nothing has checked nothing, so it must not pass. */
function refuseEmpty(matrix: ValueMap, problems: Problems): void {
  const [empty] = [...matrix].find(([, list]) => (list as Value[]).length === 0) ?? [];
  const cause = empty === undefined ? 'exclude leaves every one out' : `its list ${quote(String(empty))} is empty`;
  const hint = 'to skip the loop on purpose, give it "enabled"';
  problems.error('invalid-value', `the matrix has no combination, since ${cause}`, undefined, hint);
}
