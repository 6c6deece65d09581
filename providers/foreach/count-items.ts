// How many items a loop will have, for `validate`.
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { ListNode, type MapNode } from '../../source/yaml/nodes.ts';
import { combinationsOf } from './matrix.ts';

type Known = (field: string) => Value | undefined;

function itemsPerRound(step: MapNode, known: Known): number | undefined {
  const written = step.get('items');
  if (written) {
    // A list that is written out has its length whatever its items turn out to be, unless they may be left out.
    const isFixed = written instanceof ListNode && written.items.every(({ tag }) => !tag || tag.name === '!expr');
    return (isFixed ? written.items : (known('items') as Value[] | undefined))?.length;
  }
  if (!step.entries.has('matrix')) return 1;
  const [matrix, exclude] = [known('matrix'), step.entries.has('exclude') ? known('exclude') : []];
  if (!isMap(matrix) || !Array.isArray(exclude)) return undefined;
  if (exclude.length > 0) return combinationsOf(matrix, exclude as ValueMap[]).length;
  return [...matrix.values()].reduce<number>((product, list) => product * (list as Value[]).length, 1);
}

/** `known` gives the value of each field that can be computed before the run. */
export function countItems(step: MapNode, known: Known): number | undefined {
  const [items, rounds] = [itemsPerRound(step, known), step.entries.has('repeat') ? known('repeat') : 1n];
  return items !== undefined && typeof rounds === 'bigint' ? items * Number(rounds) : undefined;
}
