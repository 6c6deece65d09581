// The labels that sort a metric's samples into groups.
import { formatJson } from '../../schema/print/format-json.ts';
import { formatFloat } from '../../schema/numbers.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { MetricLabels } from '../events.ts';

type Label = MetricLabels[string];

export interface GroupName {
  readonly metric: string;
  readonly labels: MetricLabels;
}

/** Equal for groups that have one name and labels of the same text, in whatever order. */
export function groupKey({ metric, labels }: GroupName): string {
  const names = Object.keys(labels).sort();
  return JSON.stringify([metric, names, names.map((name) => String(labels[name]))]);
}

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

/** None replaces another: a name that is taken gets `owner` and a dot before it. */
function withLabels(outer: MetricLabels, owner: string, added: readonly [string, Label][]): MetricLabels {
  const labels = new Map(Object.entries(outer));
  for (const [own, label] of added) {
    let name = own;
    while (labels.has(name)) name = `${owner}.${name}`;
    labels.set(name, label);
  }
  return Object.fromEntries(labels);
}

/** Adds the labels of an item of the loop `loopId` to those of the items around it. */
export function withItemLabels(outer: MetricLabels, loopId: string, item: Value | undefined): MetricLabels {
  return withLabels(outer, loopId, item === undefined ? [] : flatten(item));
}

/** Adds a metric's own labels to those of the items around it, apart from any that only repeats one of those. */
export function withOwnLabels(outer: MetricLabels, metric: string, own: ValueMap): MetricLabels {
  return withLabels(
    outer,
    metric,
    flatten(own).filter(([name, label]) => outer[name] !== label),
  );
}
