// Compiles a workflow's `metrics`.
import { toFloat } from '../../expr/index.ts';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { describeType, pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { resolve, UNKNOWN } from '../../schema/types.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { MapNode, ScalarNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { entryAt, mapAt, withoutKeys } from '../../source/yaml/rewrite.ts';
import { refuseTags } from '../load/document.ts';
import type { TemplateCompiler } from './templates/compile-template.ts';
import type { Graph } from './graph.ts';
import type { MetricPart, MetricPlan } from './plan.ts';
import { inferType } from './templates/template-types.ts';
import type { Template } from './templates/template.ts';

const about = (description: string): t.PropertyOptions => ({ display: { description } });

const PERCENTAGE = t.string({
  check: (text) => (/^(\d+(\.\d+)? ?%|0)$/.test(text) ? undefined : 'must be a percentage, such as 5%'),
});

const SETTINGS = {
  unit: t.optional(t.string(), about('Text for people, such as req/s.')),
  better: t.optional(t.enumOf(['higher', 'lower']), about('Without it, a change is never a regression.')),
  every: t.withDefault(t.bool(), false, about('Holds each sample to the bounds, and not only the median.')),
  tolerance: t.withDefault(PERCENTAGE, '5%', about('How much worse than the baseline is no regression.')),
};

export const METRIC = t.settings('Metric', {
  value: t.required(UNKNOWN, about('One number for each run of the workflow.')),
  min: t.optional(UNKNOWN, about("The least that a group's median may be.")),
  max: t.optional(UNKNOWN, about("The most that a group's median may be.")),
  labels: t.optional(UNKNOWN, about('What groups the samples, in place of the items around them.')),
  ...SETTINGS,
});

const NUMERIC_KINDS = ['integer', 'float', 'string', 'enum_integer', 'enum_string', 'any', 'unknown'];

interface Compiling {
  readonly prefix: string;
  readonly graph: Graph;
  readonly problems: Problems;
  readonly compiler: TemplateCompiler;
}

export function compileMetrics(entries: readonly Entry[], env: Compiling): MetricPlan[] {
  return entries.flatMap((entry) => compileMetric(entry, env) ?? []);
}

function compileMetric({ key, value: written }: Entry, env: Compiling): MetricPlan | undefined {
  const { graph, problems, compiler } = env;
  const subject = `${env.prefix}metrics${pathStep(key.text)}`;
  const keys = written instanceof MapNode && !written.tag ? written : mapAt(written, [entryAt(key, 'value', written)]);
  const tagged = Object.keys(SETTINGS).filter((name) => refuseTags(keys.get(name), `${subject}.${name}`, problems));
  const read = readValue(METRIC, withoutKeys(keys, ...tagged), { problems, subject, range: key });

  const node = graph.add(`metrics.${key.text}`, 'metric', -1);
  // Each part has a node of its own, so that a sample whose value never comes still has its labels.
  const part = (name: string): MetricPart | undefined => {
    const value = keys.get(name);
    if (!value) return undefined;
    const group = graph.add(`metrics.${key.text}.${name}`, 'group', -1);
    graph.connect(group, node, 'completion');
    const template = compiler.compile(value, group);
    (name === 'labels' ? checkLabels : checkNumber)(template, `${subject}.${name}`, problems);
    return { node: group, template };
  };
  const [value, min, max, labels] = ['value', 'min', 'max', 'labels'].map(part);
  if (read === undefined || !value) return undefined;

  const { unit, better, every, tolerance } = toNative(METRIC, read);
  const bounded = min !== undefined || max !== undefined;
  if (every && !bounded) problems.warning('missing-key', `${subject} has "every", but no "min" or "max"`, key);
  if (keys.get('tolerance') && !better)
    problems.warning('missing-key', `${subject} has "tolerance", but without "better" it can never regress`, key);
  if ((writtenNumber(min?.template.node) ?? NaN) > (writtenNumber(max?.template.node) ?? NaN))
    problems.error('invalid-value', `${subject} has a "min" above its "max", so it could never pass`, key);
  return {
    declaration: { metric: key.text, unit, better, tolerance: parseFloat(tolerance) / 100, bounded, every },
    node,
    range: key,
    value,
    min,
    max,
    labels,
  };
}

function writtenNumber(node: Node | undefined): number | undefined {
  try {
    return node instanceof ScalarNode && !node.tag ? toFloat(node.text) : undefined;
  } catch {
    return undefined;
  }
}

function checkNumber(template: Template, subject: string, problems: Problems): void {
  const { node } = template;
  const type = resolve(inferType(template, problems));
  if (!NUMERIC_KINDS.includes(type.kind)) {
    const hint =
      type.kind === 'list' ? 'a sample is one number: pick an item, or use a function such as mean' : undefined;
    problems.error('type-mismatch', `${subject} must be a number, not ${describeType(type)}`, node, hint);
  } else if (template.kind === 'literal' && !Number.isFinite(writtenNumber(node))) {
    problems.error('invalid-value', `${subject} must be a number or an expression`, node);
  }
}

function checkLabels(template: Template, subject: string, problems: Problems): void {
  const type = resolve(inferType(template, problems));
  if (!['object', 'map', 'any', 'unknown'].includes(type.kind))
    problems.error('type-mismatch', `${subject} must be a map, not ${describeType(type)}`, template.node);
}
