// The labels that sort a metric's samples into groups.
import { formatJson } from '../../schema/print/format-json.ts';
import { formatFloat } from '../../schema/numbers.ts';
import { isMap, type Value } from '../../schema/value.ts';
import type { MetricLabels } from '../events.ts';

type Label = MetricLabels[string];

function toLabel(value: Value): Label {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : formatFloat(value);
  return formatJson(value);
}

/** A map's scalars by their dotted paths. Any other value is one label, `name`. */
export function flatten(value: Value, name = 'item'): [string, Label][] {
  const within = (part: Value, path: string): [string, Label][] =>
    isMap(part) && part.size > 0
      ? [...part].flatMap(([key, member]) => within(member, `${path}.${String(key)}`))
      : [[path, toLabel(part)]];
  return isMap(value) ? [...value].flatMap(([key, member]) => within(member, String(key))) : within(value, name);
}

/** Adds the labels of an item of the loop `loopId` to those of the items around it. None replaces another. */
export function withItemLabels(outer: MetricLabels, loopId: string, item: Value | undefined): MetricLabels {
  const labels = new Map(Object.entries(outer));
  for (const [own, label] of item === undefined ? [] : flatten(item)) {
    let name = own;
    while (labels.has(name)) name = `${loopId}.${name}`;
    labels.set(name, label);
  }
  return Object.fromEntries(labels);
}
