import type { Plan } from '../../engine/compile/plan.ts';
import type { Field, LoadContext, Provider, Stage, StepContext, StepDefinition } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { resolve, UNKNOWN, type Type } from '../../schema/types.ts';
import { isMap, mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { ListNode, MapNode } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { described, enablingStages, output, passEnabling, WAIT_FOR } from '../shared/enabling.ts';
import { combinationsOf, describeCombination, matrixTypes } from './matrix.ts';
import { ItemResults, runItems } from './run-items.ts';

const FIELDS = {
  items: t.optional(t.list(UNKNOWN), {
    ...described("The workflow's input for each item."),
    requiredIfNot: ['matrix'],
    conflicts: ['matrix'],
  }),
  matrix: t.optional(UNKNOWN, {
    ...described('Lists by name; each combination of their values is an item.'),
    requiredIf: ['exclude'],
  }),
  exclude: t.optional(UNKNOWN, described('Partial combinations that the matrix leaves out.')),
  parallelism: {
    ...t.withDefault(t.integer({ min: 1n }), 1n, described('How many items run at once.')),
    incidental: true,
  },
  fail_fast: {
    ...t.withDefault(t.bool(), false, described('Cancels the other items at the first failure.')),
    incidental: true,
  },
  wait_for: WAIT_FOR,
} satisfies Record<string, Field>;

const STAGES: readonly Stage[] = [
  ...enablingStages('execute', ['closed']),
  { id: 'execute', role: 'start', fields: FIELDS, next: ['outputs'], otherwise: ['failed'] },
  { id: 'outputs', outputs: 'loaded' },
  { id: 'failed', outputs: 'loaded' },
  {
    id: 'closed',
    role: 'closed',
    outputs: { result: output('ClosedInfo', { close_requested: t.bool() }) },
    outcome: 'skipped',
  },
];

/** Runs another workflow once for each item. */
export const foreachProvider: Provider = {
  kind: 'foreach',
  stages: STAGES,
  settings: t.settings('ForeachStep', {
    workflow: t.required(t.string({ min: 1 }), described('The file to run for each item, from the context folder.')),
  }),
  async load(settings, context) {
    const name = settings.get('workflow') as string;
    const range = context.rangeOf('workflow');
    const plan = await context.loadWorkflow(name, range);
    if (!plan) return undefined;
    const success = plan.outputs.find(({ id }) => id === 'success');
    if (!success && plan.outputs.length > 0) {
      context.problems.error(
        'missing-key',
        `${name} has no output "success", which a foreach needs for its results`,
        range,
      );
    }
    checkExclusions(context, plan.input);
    return define(plan, name, success?.schema ?? UNKNOWN, context.node.entries.has('matrix'));
  },
};

/** An exclusion that names what the matrix does not would silently never match. */
function checkExclusions({ node, problems }: LoadContext, scope: Type): void {
  const [matrix, exclude, input] = [node.get('matrix'), node.get('exclude'), resolve(scope)];
  if (!(matrix instanceof MapNode && exclude instanceof ListNode) || matrix.tag || input.kind !== 'object') return;
  for (const entry of exclude.items) {
    for (const [name, { key }] of entry instanceof MapNode && !entry.tag ? entry.entries : []) {
      if (matrix.entries.has(name) || !input.properties.has(name)) continue;
      problems.error(
        'unknown-key',
        `the matrix has no list ${quote(name)} to exclude by`,
        key,
        suggest(name, matrix.entries.keys()),
      );
    }
  }
}

interface Items {
  readonly inputs: readonly Value[];
  readonly combinations?: ValueMap[];
}

function itemsOf(plan: Plan, fields: ValueMap, problems: Problems): Items | undefined {
  const matrix = fields.get('matrix');
  if (!isMap(matrix)) {
    if (!fields.has('items'))
      problems.error('missing-key', 'the foreach has no items, since an optional tag left them out');
    return fields.has('items') ? { inputs: fields.get('items') as Value[] } : undefined;
  }
  const exclude = (fields.get('exclude') ?? []) as ValueMap[];
  const stray = exclude.flatMap((entry) => [...entry.keys()]).find((name) => !matrix.has(name));
  if (stray !== undefined) {
    problems.error('unknown-key', `the matrix has no list ${quote(String(stray))} to exclude by`);
    return undefined;
  }
  const combinations = combinationsOf(matrix, exclude);
  const inputs = readValue(t.list(plan.input), combinations, { problems, subject: 'combinations' });
  return inputs === undefined ? undefined : { inputs: inputs as Value[], combinations };
}

function define(plan: Plan, name: string, result: Type, hasMatrix: boolean): StepDefinition {
  const { matrix, exclude, combination } = matrixTypes(plan.input);
  const items = hasMatrix ? { items: t.list(combination) } : undefined;
  return {
    label: `foreach ${name}`,
    partial: plan.partial,
    fields: {
      items: { ...FIELDS.items, type: t.list(plan.input) },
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
    loop: {
      plan,
      inputs: (fields) => itemsOf(plan, fields, new Problems())?.inputs,
      results: (data) => (data as ValueMap).get('data') as Value[],
    },
    run: (step) => run(step, plan, hasMatrix),
  };
}

async function run(step: StepContext, plan: Plan, hasMatrix: boolean): Promise<void> {
  const enabled = await passEnabling(step, `foreach ${step.id}`);
  if (enabled === false) return;
  const fields = enabled && (await step.input('execute'));
  const problems = new Problems();
  const items = fields && itemsOf(plan, fields, problems);
  if (fields && !items) step.reject(problems.list);
  if (!items) {
    const { cause } = await step.stopped();
    if (cause === 'service-failed') return finish(step, new ItemResults(0), hasMatrix ? [] : undefined, '');
    return step.finish('closed', { output: 'result', data: mapOf({ close_requested: true }) });
  }
  step.finish('execute');
  step.begin('execute', 'looping');
  const { inputs, combinations } = items;
  const labelOf = (index: number): string | undefined =>
    combinations?.[index] && describeCombination(combinations[index]);
  const parallelism = Number(fields.get('parallelism'));
  const gathered = await runItems(step, {
    inputs,
    labelOf,
    outputs: plan.outputs,
    parallelism,
    failFast: fields.get('fail_fast') === true,
  });
  finish(step, gathered, combinations, gathered.describe(labelOf));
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
