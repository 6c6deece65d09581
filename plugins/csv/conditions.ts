// The conditions of a check. Each sees the chosen cells once, and remembers only those that decide.
import { quote } from '../../util/wording.ts';
import { describeCell, type Cell } from '../../source/table/column.ts';
import { Bounds } from './bounds.ts';
import type { Check, Condition } from './types.ts';

function search(text: string, wanted: boolean): Condition {
  const needle = text.normalize();
  let found: Cell | undefined;
  let last: Cell | undefined;
  let count = 0;
  return {
    see(cell) {
      if (!found && cell.text.normalize().includes(needle)) found = cell;
      last = cell;
      count++;
    },
    conclude() {
      if (found) return { passed: wanted, cell: found, reason: `${describeCell(found)} contains ${quote(text)}` };
      if (last && count === 1) {
        return { passed: !wanted, cell: last, reason: `${describeCell(last)} does not contain ${quote(text)}` };
      }
      return { passed: !wanted, reason: `none of the ${count} cells contains ${quote(text)}` };
    },
  };
}

export function hasBounds({ min, max }: Check): boolean {
  return min !== undefined || max !== undefined;
}

export function conditionsOf(check: Check): Condition[] {
  return [
    ...(hasBounds(check) ? [new Bounds(check)] : []),
    ...(check.contains === undefined ? [] : [search(check.contains, true)]),
    ...(check.not_contains === undefined ? [] : [search(check.not_contains, false)]),
  ];
}
