// How many items a loop will have, for `validate`.
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { ListNode, type MapNode } from '../../source/yaml/nodes.ts';
import { roundsOf } from './compare.ts';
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

/** The most that it may have, without those that warm up. `known` gives each field that can be computed before the run. */
export function countItems(step: MapNode, known: Known): number | undefined {
  const items = itemsPerRound(step, known);
  if (items === undefined || ['repeat', 'max_repeat'].some((key) => step.entries.has(key) && known(key) === undefined))
    return undefined;
  const repeat = known('repeat');
  return items * (step.entries.has('compare') ? roundsOf(repeat, known('max_repeat')).most : Number(repeat ?? 1));
}
