// An exclusion that leaves nothing out, or everything, is nearly always a slip.
import type { LoadContext } from '../../engine/provider.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { resolve, type Type } from '../../schema/types.ts';
import { isMap, type ValueMap } from '../../schema/value.ts';
import { Problems, type Problem } from '../../source/diagnostics/problems.ts';
import { ListNode, MapNode, type Node } from '../../source/yaml/nodes.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { combinationsOf, describeCombination, isExcludedBy, matrixTypes } from './matrix.ts';

function isWritten(node: Node | undefined): node is Node {
  if (!node || node.tag) return false;
  if (node instanceof ListNode) return node.items.every(isWritten);
  return !(node instanceof MapNode) || [...node.entries.values()].every(({ value }) => isWritten(value));
}

/** The values of those of a step's keys that hold no expression. Their mistakes are told when its fields are checked. */
export function readWritten(step: MapNode, types: Readonly<Record<string, Type>>): ValueMap {
  const values: ValueMap = new Map();
  for (const [name, type] of Object.entries(types)) {
    const node = step.get(name);
    const value = isWritten(node) ? readValue(type, node, { problems: new Problems(), subject: '' }) : undefined;
    if (value !== undefined) values.set(name, value);
  }
  return values;
}

/** Whether `checkExclusions` could say all that there is to say before the run. */
export function areExclusionsWritten(step: MapNode): boolean {
  return isWritten(step.get('matrix')) && isWritten(step.get('exclude'));
}

/** In GitHub Actions these two stand inside the matrix. Here each would be one more list to combine. */
const ACTIONS_KEYS = {
  exclude: 'to leave combinations out, move it up beside "matrix"',
  include: 'to run chosen combinations, list them all under "items" in place of "matrix"',
};

export function checkMatrixNames({ node, problems }: Pick<LoadContext, 'node' | 'problems'>): void {
  const matrix = node.get('matrix');
  for (const [name, hint] of Object.entries(ACTIONS_KEYS)) {
    const entry = matrix instanceof MapNode ? matrix.entries.get(name) : undefined;
    if (entry?.value instanceof ListNode && entry.value.items.some((item) => item instanceof MapNode))
      problems.warning('invalid-value', `${quote(name)} inside a matrix is a list like any other`, entry.key, hint);
  }
}

/** `item` is the type of one combination. */
export function checkExclusions({ node, problems }: Pick<LoadContext, 'node' | 'problems'>, item: Type): void {
  const [matrix, exclude, input] = [node.get('matrix'), node.get('exclude'), resolve(item)];
  if (!(matrix instanceof MapNode && exclude instanceof ListNode) || matrix.tag || input.kind !== 'object') return;
  const { errorCount } = problems;
  for (const entry of exclude.items) {
    for (const [name, { key }] of entry instanceof MapNode && !entry.tag ? entry.entries : []) {
      if (matrix.entries.has(name) || !input.properties.has(name)) continue;
      const message = `the matrix has no list ${quote(name)} to exclude by`;
      problems.error('unknown-key', message, key, suggest(name, matrix.entries.keys()));
    }
  }
  if (problems.errorCount > errorCount) return;
  const written = readWritten(node, matrixTypes(item));
  const [lists, entries] = [written.get('matrix'), written.get('exclude')];
  if (!isMap(lists) || !Array.isArray(entries)) return;
  for (const warning of findIdleExclusions(lists, entries as ValueMap[], exclude)) problems.add(warning);
}

/** `written` is the value of `exclude`, at which the warnings point. */
export function findIdleExclusions(
  matrix: ValueMap,
  exclude: readonly ValueMap[],
  written: Node | undefined,
): Problem[] {
  const all = exclude.length > 0 ? combinationsOf(matrix, []) : [];
  if (all.length === 0) return [];
  const warning = (message: string, range: Node | undefined, hint?: string): Problem[] => [
    { severity: 'warning', code: 'invalid-value', message, range, hint },
  ];
  if (all.every((combination) => exclude.some((entry) => isExcludedBy(combination, entry))))
    return warning('exclude leaves every combination out, so the loop will fail', written);
  return exclude.flatMap((entry, index) => {
    if (all.some((combination) => isExcludedBy(combination, entry))) return [];
    const place =
      written instanceof ListNode && written.items.length === exclude.length ? written.items[index] : written;
    const hint = [...entry.values()].some(isMap)
      ? 'an object matches only one that is equal in every field'
      : undefined;
    return warning(`exclude has ${describeCombination(entry)}, which matches no combination`, place, hint);
  });
}
