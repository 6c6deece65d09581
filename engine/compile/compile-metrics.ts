// Compiles a workflow's `metrics`.
import { inUnit } from '../../expr/index.ts';
import * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { describeType, pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { ListNode, MapNode, ScalarNode, type Entry } from '../../source/yaml/nodes.ts';
import { entryAt, mapAt, withoutKeys } from '../../source/yaml/rewrite.ts';
import type { Tolerances } from '../../statistics/change.ts';
import { messageOf } from '../../util/errors.ts';
import { refuseTags } from '../load/document.ts';
import { DEFAULT_TOLERANCE, readTolerance } from '../metrics/tolerance.ts';
import type { TemplateCompiler } from './templates/compile-template.ts';
import { checkFigureUnit } from './figure-units.ts';
import type { Graph } from './graph.ts';
import type { MetricPart, MetricPlan } from './plan.ts';
import { inferType } from './templates/template-types.ts';
import type { Template } from './templates/template.ts';

const about = (description: string): t.PropertyOptions => ({ display: { description } });

const SETTINGS = {
  unit: t.optional(t.string(), about('Such as ms or req/s. A value that is text with another unit is converted.')),
  better: t.optional(t.enumOf(['higher', 'lower']), about('Without it, a change is never a regression.')),
  every: t.optional(t.bool(), about('false holds only the median to the bounds, and not each sample.')),
  tolerance: t.optional(
    t.either(t.string(), t.list(t.string(), { min: 1, max: 2 })),
    about('How much worse is no regression: such as 5%, the default, or 2 ms, or a list of both.'),
  ),
};

export const METRIC = t.settings('Metric', {
  each: t.optional(UNKNOWN, about('A list. The metric is evaluated for each element, as $.each.')),
  value: t.required(UNKNOWN, about('A number, or a list with one for each sample.')),
  min: t.optional(UNKNOWN, about('The least that a sample may be.')),
  max: t.optional(UNKNOWN, about('The most that a sample may be.')),
  labels: t.optional(UNKNOWN, {
    ...about('What groups the samples: in place of the items around them or, with each or compare, besides.'),
    requiredIf: ['each'],
  }),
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
  const part = (name: string, within: TemplateCompiler): MetricPart | undefined => {
    const value = keys.get(name);
    if (!value) return undefined;
    const group = graph.add(`metrics.${key.text}.${name}`, 'group', -1);
    graph.connect(group, node, 'completion');
    return { node: group, template: within.compile(value, group) };
  };
  const each = part('each', compiler);
  const inner = each
    ? compiler.withVariable('each', elementType(each.template, `${subject}.each`, problems))
    : compiler;
  const [value, min, max, labels] = ['value', 'min', 'max', 'labels'].map((name) => part(name, inner));
  const writtenUnit = keys.get('unit');
  const numbers = { unit: writtenUnit instanceof ScalarNode ? writtenUnit.text : undefined, problems };
  if (value) checkValue(value.template, `${subject}.value`, numbers);
  if (value) checkFigureUnit(value.template, `${subject}.value`, numbers.unit, problems);
  const [least, most] = Object.entries({ min, max }).map(
    ([name, bound]) => bound && checkNumber(bound.template, `${subject}.${name}`, numbers),
  );
  if (labels) checkLabels(labels.template, `${subject}.labels`, problems);
  if (read === undefined || !value) return undefined;

  const { unit, better, every, tolerance } = toNative(METRIC, read);
  const bounded = min !== undefined || max !== undefined;
  if (every !== undefined && !bounded)
    problems.error('missing-key', `${subject} has "every", but no "min" or "max"`, key);
  let tolerances: Tolerances = { tolerance: DEFAULT_TOLERANCE };
  if (tolerance !== undefined && !better)
    problems.error('missing-key', `${subject} has "tolerance", but without "better" it can never regress`, key);
  try {
    if (tolerance !== undefined && better) tolerances = readTolerance([tolerance].flat(), unit, better);
  } catch (error) {
    problems.error('invalid-value', `${subject}.tolerance: ${messageOf(error)}`, keys.get('tolerance'));
  }
  if ((least ?? NaN) > (most ?? NaN))
    problems.error('invalid-value', `${subject} has a "min" above its "max", so it could never pass`, key);
  return {
    declaration: { metric: key.text, unit, better, ...tolerances, bounded, every: bounded && every !== false },
    node,
    range: key,
    each,
    value,
    min,
    max,
    labels,
  };
}

/** The type of `$.each`. */
function elementType(template: Template, subject: string, problems: Problems): Type {
  const type = resolve(inferType(template, problems));
  if (type.kind === 'list') return type.items;
  if (type.kind === 'any' || type.kind === 'unknown') return type;
  problems.error('type-mismatch', `${subject} must be a list, not ${describeType(type)}`, template.node);
  return UNKNOWN;
}

interface Numbers {
  readonly unit: string | undefined;
  readonly problems: Problems;
}

/** Gives the number, if it is written out. */
function checkNumber(template: Template, subject: string, { unit, problems }: Numbers): number | undefined {
  const { node } = template;
  const type = resolve(inferType(template, problems));
  if (!NUMERIC_KINDS.includes(type.kind)) {
    const hint = type.kind === 'list' ? 'pick an item, or use a function such as mean' : undefined;
    return void problems.error('type-mismatch', `${subject} must be a number, not ${describeType(type)}`, node, hint);
  }
  if (template.kind !== 'literal' || !(node instanceof ScalarNode)) return undefined;
  let hint: string | undefined;
  try {
    const number = inUnit(node.text, unit);
    if (Number.isFinite(number)) return number;
  } catch (error) {
    if (/^[-+.]?\d/.test(node.text)) hint = messageOf(error);
  }
  return void problems.error('invalid-value', `${subject} must be a number or an expression`, node, hint);
}

function checkValue(template: Template, subject: string, numbers: Numbers): void {
  const { node } = template;
  if (node instanceof ListNode && template.kind !== 'faulty') {
    const items =
      template.kind === 'list' ? template.items : node.items.map((item) => ({ kind: 'literal', node: item }) as const);
    return items.forEach((item, index) => checkNumber(item, subject + pathStep(index), numbers));
  }
  const type = resolve(inferType(template, new Problems()));
  if (type.kind !== 'list') checkNumber(template, subject, numbers);
  else if (!NUMERIC_KINDS.includes(resolve(type.items).kind)) {
    const message = `${subject} must be a number or a list of numbers, not ${describeType(type)}`;
    numbers.problems.error('type-mismatch', message, node, 'to take a field of each item, write LIST[*].FIELD');
  }
}

function checkLabels(template: Template, subject: string, problems: Problems): void {
  const type = resolve(inferType(template, problems));
  if (!['object', 'map', 'any', 'unknown'].includes(type.kind))
    problems.error('type-mismatch', `${subject} must be a map, not ${describeType(type)}`, template.node);
}
