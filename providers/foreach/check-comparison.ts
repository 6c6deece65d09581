// Refuses a comparison that could prove nothing. Fields that are written out are checked before the run, and the others
// as the loop starts.
import type { Plan } from '../../engine/compile/plan.ts';
import { metricsWithin } from '../../engine/metrics/declared.ts';
import { describeValue } from '../../schema/print/describe.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { ListNode, MapNode, type Node } from '../../source/yaml/nodes.ts';
import { groupBy } from '../../util/group-by.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { cellsOf, roundsOf, spellingOf } from './compare.ts';
import { combinationsOf, describeCombination } from './matrix.ts';

export interface ComparingLoop {
  /** The name of the compared list. */
  readonly name: string;
  readonly node: MapNode;
  readonly problems: Problems;
}

function hasComparison({ steps }: Plan): boolean {
  return steps.some(({ definition: { loop } }) => loop && (loop.compares === true || hasComparison(loop.plan)));
}

/** What the loop's text shows, whatever its expressions come to. */
export function checkComparedLoop(loop: ComparingLoop, body: Plan): void {
  const { name, node, problems } = loop;
  const [compare, matrix] = [node.get('compare'), node.get('matrix')];
  if (!matrix)
    problems.error('missing-key', '"compare" names a list of the loop\'s "matrix", and it has none', compare);
  if (matrix instanceof MapNode && !matrix.tag && checkName(loop, [...matrix.entries.keys()])) {
    const list = matrix.get(name);
    if (list instanceof ListNode && !list.tag) checkAmount(loop, list.items.length);
  }
  if (hasComparison(body))
    problems.error('conflicting-keys', 'a loop with "compare" cannot hold another that has it', compare);
  // A metric that has a mistake is left out of the plan.
  if (problems.errorCount === 0 && !metricsWithin(body).some(({ plan }) => plan.declaration.better)) {
    const hint = 'add "better: higher" or "better: lower" to a metric inside the loop';
    problems.error('missing-key', 'no metric of this loop has "better", so "compare" could not fail', compare, hint);
  }
}

/** `fields` has those of the loop's fields that are known. */
export function checkComparedFields(loop: ComparingLoop, fields: ValueMap): void {
  const { node, problems } = loop;
  if (Number(fields.get('parallelism') ?? 1) > 1) {
    const message = 'a loop with "compare" runs one item at a time, so its "parallelism" must be 1';
    problems.error('conflicting-keys', message, node.get('parallelism'));
  }
  for (const key of ['repeat', 'max_repeat'])
    if (fields.get(key) === 1n) problems.error('invalid-value', 'a comparison takes at least 2 rounds', node.get(key));
  const { fewest, most } = roundsOf(fields.get('repeat'), fields.get('max_repeat'));
  if (most < fewest && most > 1)
    problems.error('invalid-value', `"max_repeat" is ${most}, which is less than "repeat"`, node.get('max_repeat'));
  const matrix = fields.get('matrix');
  if (isMap(matrix)) checkMatrix(loop, matrix, (fields.get('exclude') ?? []) as ValueMap[]);
}

function listNode({ name, node }: ComparingLoop): Node | undefined {
  const matrix = node.get('matrix');
  return (matrix instanceof MapNode ? matrix.get(name) : undefined) ?? matrix;
}

function checkName({ name, node, problems }: ComparingLoop, names: readonly string[]): boolean {
  if (names.includes(name)) return true;
  problems.error(
    'unknown-key',
    `the matrix has no list ${quote(name)} to compare`,
    node.get('compare'),
    suggest(name, names),
  );
  return false;
}

function checkAmount(loop: ComparingLoop, values: number): boolean {
  if (values >= 2) return true;
  const message = `the compared list ${quote(loop.name)} needs at least 2 values: a base, and one to compare with it`;
  loop.problems.error('invalid-value', message, listNode(loop));
  return false;
}

function checkMatrix(loop: ComparingLoop, matrix: ValueMap, exclude: readonly ValueMap[]): void {
  const { name, node, problems } = loop;
  const values = matrix.get(name) as Value[];
  if (!checkName(loop, Array.from(matrix.keys(), String)) || !checkAmount(loop, values.length)) return;
  for (const [key, list] of matrix) {
    const [twice] = [...groupBy(list as Value[], spellingOf).values()].find(({ length }) => length > 1) ?? [];
    if (twice === undefined) continue;
    const message = `the list ${quote(String(key))} has ${describeValue(twice)} twice, so the samples could not be paired`;
    const hint = 'to compare a version with itself, compare a list of names, such as side: [a, b]';
    return problems.error(
      'invalid-value',
      message,
      listNode({ ...loop, name: String(key) }),
      key === name ? hint : undefined,
    );
  }
  if (exclude.length === 0) return;
  const cells = cellsOf(name, matrix, combinationsOf(matrix, exclude));
  const baseless = cells.find(({ members }) => !members.some(({ variant }) => variant.isBase));
  if (baseless) {
    const base = describeCombination(new Map([[name, values[0] ?? null], ...baseless.shared]));
    problems.error(
      'invalid-value',
      `exclude leaves out ${base}, the base that others are compared with`,
      node.get('exclude'),
    );
  } else if (cells.length > 0 && cells.every(({ members }) => members.length === 1)) {
    problems.error('invalid-value', 'exclude leaves nothing to compare with the base', node.get('exclude'));
  }
}
