// Takes a foreach through its stages.
import type { Plan } from '../../engine/compile/plan.ts';
import type { ItemOptions, StepContext } from '../../engine/provider.ts';
import type { Type } from '../../schema/types.ts';
import { isMap, mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { MapNode } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import { passEnabling } from '../shared/enabling.ts';
import { finishClosed } from '../shared/loop-stages.ts';
import { areExclusionsWritten, findIdleExclusions } from './exclusions.ts';
import { itemsOf, type Items, type Source } from './items.ts';
import { refuseSharedNames } from './matrix.ts';
import { ItemResults, runItems } from './run-items.ts';

export interface Foreach {
  /** What runs for each item. */
  readonly plan: Plan;
  readonly node: MapNode;
  readonly source: Source;
  readonly item: Type;
  /** Its matrix lies inside another, and adds its names to that one's. */
  readonly joinsOuter?: boolean;
}

export async function runForeach(step: StepContext, loop: Foreach): Promise<void> {
  const enabled = await passEnabling(step, `foreach ${step.id}`);
  if (enabled === false) return;
  const fields = enabled && (await step.input('execute'));
  const problems = new Problems();
  const [matrix, outer] = [fields?.get('matrix'), step.variable('item')];
  if (loop.joinsOuter && isMap(matrix) && isMap(outer))
    refuseSharedNames(matrix.keys(), outer, loop.node.get('matrix'), problems);
  const items = fields && itemsOf(fields, loop.source, loop.item, problems);
  if (fields && !items) step.reject(problems.list);
  if (!items) {
    const { cause } = await step.stopped();
    if (cause !== 'service-failed') return finishClosed(step);
    return finish(step, new ItemResults(0), loop.source === 'matrix' ? [] : undefined, '');
  }
  warnOfExclusions(step, fields, loop.node);
  if (items.inputs.length === 0) warnOfNoItems(step, loop.node);
  step.finish('execute');
  step.begin('execute', 'looping');
  const { inputs, labelOf, combinations } = items;
  const gathered = await runItems(step, {
    inputs,
    options: itemOptions(loop, items, fields.has('repeat')),
    labelOf,
    outputs: loop.plan.outputs,
    parallelism: Number(fields.get('parallelism')),
    failFast: fields.get('fail_fast') === true,
  });
  finish(step, gathered, combinations, gathered.describe(labelOf));
}

function warnOfNoItems({ session, path }: StepContext, node: MapNode): void {
  const message = `the loop ${quote(path)} has no items, so it succeeds without running a step`;
  session.warn({ code: 'never-ran', message, range: node.get('items') ?? node }, node);
}

function warnOfExclusions({ session }: StepContext, fields: ValueMap, node: MapNode): void {
  const [matrix, exclude] = [fields.get('matrix'), fields.get('exclude')];
  if (!isMap(matrix) || !Array.isArray(exclude) || areExclusionsWritten(node)) return;
  for (const warning of findIdleExclusions(matrix, exclude as ValueMap[], node.get('exclude')))
    session.warn(warning, warning.range);
}

function itemOptions({ source, joinsOuter }: Foreach, items: Items, repeats: boolean): ItemOptions {
  const { inputs, combinations } = items;
  return {
    labelled: (index) => (source === 'nothing' ? undefined : (combinations ?? inputs)[index]),
    // What a loop does not set itself stays as the loop around it has it.
    bind(index, root) {
      const around = root.get('item');
      const own = inputs[index] ?? null;
      if (joinsOuter && isMap(around) && isMap(own)) root.set('item', new Map([...around, ...own]));
      else if (source !== 'nothing') root.set('item', own);
      if (repeats) root.set('repeat', BigInt(items.roundOf(index)));
      else if (!root.has('repeat')) root.set('repeat', 0n);
    },
  };
}

function finish(
  step: StepContext,
  { results, errors, causes }: ItemResults,
  combinations: ValueMap[] | undefined,
  story: string,
): void {
  const items = combinations && { items: combinations };
  const service = step.stopReason?.cause === 'service-failed' ? step.stopReason.service : undefined;
  if (errors.size === 0 && service === undefined) {
    return step.finish('outputs', { output: 'success', data: mapOf({ data: results as Value[], ...items }) });
  }
  const byIndex = (entries: Iterable<[number, Value | undefined]>): ValueMap =>
    new Map(
      [...entries]
        .sort(([a], [b]) => a - b)
        .flatMap(([index, value]) => (value === undefined ? [] : [[BigInt(index), value] as const])),
    );
  const data = mapOf({ data: byIndex(results.entries()), errors: byIndex(errors), ...items });
  const message = service === undefined ? story : `was stopped, since its service ${quote(service)} failed`;
  step.finish('failed', { output: 'error', data, message, causes });
}
