import type { Body, LinkContext, Plan } from '../../engine/compile/plan.ts';
import type { Field, LoadContext, Provider, StepDefinition } from '../../engine/provider.ts';
import { overlap } from '../../engine/run/consumed.ts';
import { WILDCARD } from '../../expr/index.ts';
import * as t from '../../schema/declare.ts';
import { UNKNOWN, type Type } from '../../schema/types.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import type { MapNode } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import { described, output } from '../shared/enabling.ts';
import { loopDefinition, loopStages } from '../shared/loop-stages.ts';
import { incidental } from '../shared/typed-fields.ts';
import { checkComparedFields, checkComparedLoop } from './check-comparison.ts';
import { countItems } from './count-items.ts';
import { checkExclusions, checkMatrixNames, readWritten } from './exclusions.ts';
import { combinationType, isCombination, itemType, joinCombinations } from './item-types.ts';
import type { Source } from './items.ts';
import { matrixTypes, refuseSharedNames } from './matrix.ts';
import { foreachResult } from './result.ts';
import { scheduleForeach, type Foreach } from './schedule.ts';

const FIELDS = {
  items: t.optional(t.list(UNKNOWN), {
    ...described("Each item: the workflow's input, or $.item in a loop written in place."),
    requiredIfNot: ['matrix', 'repeat'],
    conflicts: ['matrix'],
  }),
  matrix: t.optional(UNKNOWN, {
    ...described('Lists by name; each combination of their values is an item.'),
    requiredIf: ['exclude'],
  }),
  exclude: t.optional(UNKNOWN, described('Partial combinations that the matrix leaves out.')),
  repeat: t.optional(
    t.integer({ min: 1n, max: BigInt(LIMITS.matrixItems) }),
    described('How many times all the items run, round after round. With compare, the fewest times.'),
  ),
  max_repeat: t.optional(
    t.integer({ min: 1n, max: BigInt(LIMITS.matrixItems) }),
    described('With compare: the most rounds. It is repeat if that is given, and else 50.'),
  ),
  warmup: t.optional(
    t.integer({ min: 0n, max: BigInt(LIMITS.matrixItems) }),
    described('How many rounds run first, whose samples and results are dropped.'),
  ),
  parallelism: incidental(t.withDefault(t.integer({ min: 1n }), 1n, described('How many items run at once.'))),
  fail_fast: incidental(t.withDefault(t.bool(), false, described('Cancels the other items at the first failure.'))),
} satisfies Record<string, Field>;

const BODY_KEYS = {
  steps: t.optional(UNKNOWN, described('The steps to run for each item, in place of a workflow file.')),
  outputs: t.optional(UNKNOWN, described("Each item's outputs. By default, the results of all its steps.")),
  finally: t.optional(UNKNOWN, described('The steps that clean up after each item.')),
  metrics: t.optional(UNKNOWN, described('The numbers to take from each item.')),
};

/** Runs a workflow once for each item: another file, or the steps that are written in the loop itself. */
export const foreachProvider: Provider = {
  kind: 'foreach',
  stages: loopStages(FIELDS),
  settings: t.settings('ForeachStep', {
    workflow: t.optional(t.string({ min: 1 }), described('The file to run for each item, from the context folder.')),
    compare: t.optional(
      t.string({ min: 1 }),
      described('A list of the matrix. Its other values are compared with its first, in pairs.'),
    ),
  }),
  shortForms: { impliedBy: ['items', 'matrix', 'repeat'], keys: BODY_KEYS },
  async load(settings, context) {
    const { node, problems } = context;
    const [name, compare] = ['workflow', 'compare'].map((key) => settings.get(key) as string | undefined);
    if (name !== undefined) {
      for (const { key } of Object.keys(BODY_KEYS).flatMap((each) => node.entries.get(each) ?? []))
        problems.error(
          'conflicting-keys',
          `a loop over a workflow file cannot have ${quote(key.text)} too`,
          key,
          `move it into ${name}`,
        );
      const plan = await context.loadWorkflow(name, context.rangeOf('workflow'));
      return plan && defineOverFile(plan, name, compare, context);
    }
    if (!node.entries.has('steps')) {
      const message = `step ${quote(context.id)} needs "workflow" or "steps", to say what runs for each item`;
      return void problems.error('missing-key', message, context.rangeOf());
    }
    const body = await context.loadBody();
    return body && { partial: true, link: (around) => defineInPlace(body, compare, context, around) };
  },
};

function sourceOf({ entries }: MapNode): Source {
  return entries.has('matrix') ? 'matrix' : entries.has('items') ? 'items' : 'nothing';
}

function defineOverFile(plan: Plan, name: string, compare: string | undefined, context: LoadContext): StepDefinition {
  const { node } = context;
  const loop = { plan, node, source: sourceOf(node), item: plan.input, compare };
  return define(loop, name, context);
}

function defineInPlace(
  body: Body,
  compare: string | undefined,
  context: LoadContext,
  around: LinkContext,
): StepDefinition {
  const { node } = context;
  const [items, matrix] = [node.get('items'), node.get('matrix')];
  const outer = around.variables.item;
  const own = matrix ? combinationType(matrix, around) : items ? itemType(items, around) : undefined;
  const joinsOuter = matrix !== undefined && isCombination(outer);
  // The names of a matrix that is computed as a map are checked during the run.
  if (joinsOuter && outer.kind === 'object' && own?.kind === 'object')
    refuseSharedNames(own.properties.keys(), outer.properties, matrix, around.problems);
  const item = matrix && own ? joinCombinations(outer, own) : own;
  const plan = body(around, { ...(item && { item }), repeat: t.integer() });
  return define({ plan, node, source: sourceOf(node), item: own ?? t.any(), joinsOuter, compare }, undefined, context);
}

function checkComparison({ compare: name, node, plan, item }: Foreach, problems: Problems): void {
  const maxRepeat = node.entries.get('max_repeat');
  if (name === undefined) {
    const hint = 'for a fixed number of rounds, write "repeat"';
    if (maxRepeat)
      problems.error('missing-key', '"max_repeat" needs "compare", which ends a loop early', maxRepeat.key, hint);
    return;
  }
  const { errorCount } = problems;
  checkComparedLoop({ name, node, problems }, plan);
  const { matrix, exclude } = matrixTypes(item);
  const counts = {
    repeat: FIELDS.repeat.type,
    max_repeat: FIELDS.max_repeat.type,
    parallelism: FIELDS.parallelism.type,
  };
  checkComparedFields(
    { name, node, problems },
    readWritten(node, { ...counts, ...(problems.errorCount === errorCount && { matrix, exclude }) }),
  );
}

function define(loop: Foreach, file: string | undefined, context: LoadContext): StepDefinition {
  const { plan, item, source } = loop;
  const success = plan.outputs.find(({ id }) => id === 'success');
  if (!success && plan.outputs.length > 0) {
    const message = `${file ?? 'the loop'} has no output "success", which a foreach needs for its results`;
    context.problems.error('missing-key', message, context.rangeOf(file ? 'workflow' : 'outputs'));
  }
  checkMatrixNames(context);
  checkExclusions(context, item);
  checkComparison(loop, context.problems);
  const result: Type = success?.schema ?? UNKNOWN;
  const { matrix, exclude, combination } = matrixTypes(item);
  const items = source === 'matrix' ? { items: t.list(combination) } : undefined;
  return {
    label: file ? `foreach ${file}` : 'foreach',
    partial: plan.partial,
    fields: {
      items: { ...FIELDS.items, type: t.list(item) },
      matrix: { ...FIELDS.matrix, type: matrix },
      exclude: { ...FIELDS.exclude, type: exclude },
    },
    outputs: {
      outputs: { success: output('data', { data: t.list(result), ...items }) },
      failed: {
        error: output(
          'error',
          { data: t.map(t.integer(), result), errors: t.map(t.integer(), t.string()), ...items },
          true,
        ),
      },
    },
    countItems: (known) => countItems(context.node, known),
    ...loopDefinition('foreach', {
      plan,
      compares: loop.compare !== undefined,
      schedule: (fields, step, problems) => scheduleForeach(loop, fields, step, problems),
      // Both outputs have the items' results under `data`, by index.
      pathInItem: (path) =>
        ['outputs', 'failed'].some((stage) => overlap(path, [stage, WILDCARD, 'data'])) ? path.slice(4) : undefined,
      resultWithoutItems: (stop) => foreachResult([], stop, source === 'matrix' ? [] : undefined),
    }),
  };
}
