// Finds, before any step starts, the optional input values without which a run can give no output.
import { isMap, type Value } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import { quote } from '../../util/wording.ts';
import { requiredBy, sourcesOf, type NodeId } from './graph.ts';
import { startNodes, type OutputPlan, type Plan, type StepPlan } from './plan.ts';
import { successNodes } from './step-table.ts';
import { expressionsIn, type Template } from './templates/template.ts';

/** An expression with one of these may not evaluate all its parts. */
const CONDITIONAL = /\bif\s*\(|&&|\|\|/;

export function findAbsentInput(plan: Plan, input: Value): Problem[] {
  const lacking = plan.outputs.map((output) => templatesBehind(plan, output).flatMap((each) => absentIn(each, input)));
  if (lacking.some((problems) => problems.length === 0)) return [];
  return [...new Map(lacking.flat().map((problem) => [problem.message, problem])).values()];
}

/** The templates that are all evaluated before the output can be given. */
function templatesBehind(plan: Plan, { node, template }: OutputPlan): Template[] {
  const goals = template ? [node] : stepsThatMustRun(plan).flatMap(({ start }) => start?.node ?? []);
  const required = requiredBy(plan.graph, goals);
  const fields = plan.steps
    .flatMap(({ stages }) => [...stages.values()])
    .flatMap((stage) => (required.has(stage.node) ? [...stage.fields.values()] : []));
  return [template, ...fields.map((field) => field.template)].filter((each) => each !== undefined);
}

/** Under the default output, a step runs unless the run fails, or something can disable, stop or bypass the step. */
function stepsThatMustRun({ steps, graph }: Plan): StepPlan[] {
  const sure = new Set<NodeId>();
  return steps
    .toSorted((a, b) => a.depth - b.depth)
    .filter((step) => {
      const stages = [...step.stages.values()];
      const mayNotRun = stages.some(({ stage, fields }) => {
        const decides = stage.role === 'stop' || stage.next?.some((id) => step.stages.get(id)?.stage.outcome);
        return decides && [...fields.values()].some(({ template }) => template);
      });
      const waits = stages.flatMap(({ node }) => sourcesOf(graph, node));
      const waitsInVain = waits.some(({ node, soft }) => !soft && graph.node(node).step >= 0 && !sure.has(node));
      if (step.isFinal || mayNotRun || waitsInVain) return false;
      const successes = successNodes(step);
      for (const node of [...startNodes(step), ...(successes.length === 1 ? successes : [])]) sure.add(node);
      return true;
    });
}

function absentIn(template: Template, input: Value): Problem[] {
  return expressionsIn(template, { optional: false }).flatMap(({ node, references }) =>
    references.flatMap(({ path: [top, ...path], start, end }): Problem[] => {
      const absent = top === 'input' && !CONDITIONAL.test(node.text) ? firstAbsent(input, path) : undefined;
      if (!absent) return [];
      const message = `the input has no ${quote(absent.join('.'))}, and the workflow can give no output without it`;
      const hint =
        'give it a value or a default; to leave it out when it is absent, use !wait-optional in place of !expr';
      return [{ severity: 'error', code: 'missing-key', message, range: rangeWithin(node, start, end), hint }];
    }),
  );
}

function firstAbsent(input: Value, path: readonly string[]): string[] | undefined {
  let value: Value | undefined = input;
  for (const [depth, name] of path.entries()) {
    if (!isMap(value)) return undefined;
    value = value.get(name);
    if (value === undefined) return path.slice(0, depth + 1);
  }
  return undefined;
}
