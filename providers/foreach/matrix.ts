// A matrix makes one item of each combination of its lists' values.
import { areEqual } from '../../engine/resume/digest.ts';
import * as t from '../../schema/declare.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type ObjectType, type Property, type Type } from '../../schema/types.ts';
import type { Key, Value, ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import { MapNode, type Node } from '../../source/yaml/nodes.ts';
import { grouped, quote } from '../../util/wording.ts';

const READ_FROM_TEXT = ['integer', 'float', 'bool', 'pattern', 'enum_string', 'enum_integer'];

export function checkSize(matrix: ValueMap): string | undefined {
  if (matrix.size === 0) return 'needs at least one list';
  const product = [...matrix.values()].reduce<bigint>((count, list) => count * BigInt((list as Value[]).length), 1n);
  const limit = LIMITS.matrixItems;
  return product > limit ? `has ${product} combinations, which is past the limit of ${grouped(limit)}` : undefined;
}

/** A matrix inside a matrix adds its names to the outer ones, so a name in both would hide the outer value. */
export function refuseSharedNames(
  names: Iterable<Key>,
  outer: ReadonlyMap<Key, unknown>,
  matrix: Node | undefined,
  problems: Problems,
): void {
  for (const name of Array.from(names).filter((each) => outer.has(each))) {
    const key = matrix instanceof MapNode ? matrix.entries.get(String(name))?.key : undefined;
    problems.error('conflicting-keys', `a matrix around this one has a list ${quote(String(name))} too`, key ?? matrix);
  }
}

function derive(input: ObjectType, id: string, change: (property: Property) => Property): ObjectType {
  const properties = new Map(
    Array.from(input.properties, ([name, property]) => [
      name,
      { ...change(property), secret: property.secret, secretByName: property.secretByName },
    ]),
  );
  return { kind: 'object', id, properties, idUnenforced: true, noShorthand: true };
}

/** A computed list may hold texts, as a written one does: nothing else could turn a container's stdout into numbers. */
function listOf(type: Type): Type {
  return READ_FROM_TEXT.includes(type.kind) ? t.either(t.list(type), t.list(t.string())) : t.list(type);
}

/** The types of `matrix`, of `exclude` and of one combination, from that of the loop's item. */
export function matrixTypes(scope: Type): { matrix: Type; exclude: Type; combination: Type } {
  const input = resolve(scope);
  if (input.kind === 'map') {
    // An expression gives the whole matrix, so its names are known only during the run.
    const matrix = t.map(t.string(), t.list(input.values));
    return { matrix, exclude: t.list(input), combination: input };
  }
  if (input.kind !== 'object') return { matrix: UNKNOWN, exclude: UNKNOWN, combination: UNKNOWN };
  const lists = derive(input, 'Matrix', ({ type, required, default: preset }) => ({
    type: listOf(type),
    required: required && preset === undefined,
  }));
  const combination = derive(input, 'Combination', ({ type }) => ({ type, required: false }));
  const exclusion: ObjectType = {
    ...combination,
    check: (entry) => (entry.size === 0 ? 'is empty, and would leave every combination out' : undefined),
  };
  return {
    // The second option lets an earlier step compute the whole matrix as a map. Its value is then read by the first.
    matrix: t.either({ ...lists, check: checkSize }, t.map(t.string(), t.list(UNKNOWN))),
    exclude: t.list(t.either(exclusion, t.map(t.string(), UNKNOWN))),
    combination,
  };
}

/** The first name varies slowest. */
export function combinationsOf(matrix: ValueMap, exclude: readonly ValueMap[]): ValueMap[] {
  const lists = [...matrix] as [string, Value[]][];
  if (lists.some(([, values]) => values.length === 0)) return [];
  let combinations: ValueMap[] = [new Map<string, Value>()];
  for (const [name, values] of lists) {
    combinations = combinations.flatMap((partial) => values.map((value) => new Map(partial).set(name, value)));
  }
  return combinations.filter((combination) => !exclude.some((entry) => isExcludedBy(combination, entry)));
}

export function isExcludedBy(combination: ValueMap, entry: ValueMap): boolean {
  return [...entry].every(([name, value]) => areEqual(combination.get(name) ?? null, value));
}

export function describeCombination(combination: ValueMap): string {
  return Array.from(combination, ([name, value]) => `${name}=${describeValue(value)}`).join(', ');
}
