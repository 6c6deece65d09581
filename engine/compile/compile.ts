// Document to Plan. A part with a mistake becomes `unknown`, so that one pass finds every independent mistake.
import type { ExpressionFunction } from '../../expr/index.ts';
import { pathStep } from '../../schema/print/describe.ts';
import { parseBool } from '../../schema/numbers.ts';
import { isUnset } from '../../schema/read-value/read-object.ts';
import { readScope } from '../../schema/read-type/read-type.ts';
import { holdsSecret } from '../../schema/secrets.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { MapNode, ScalarNode } from '../../source/yaml/nodes.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import { compileOutputs } from './compile-outputs.ts';
import { TemplateCompiler } from './compile-template.ts';
import type { Document } from '../load/document.ts';
import { Graph, INPUT_NODE, type Edge, type NodeId } from './graph.ts';
import { loadStep, type LoadedStep, type Providers, type StepHost } from '../load/load-step.ts';
import { namespacesOf, resolveLinks } from './namespaces.ts';
import { planStep, rootType } from './plan-step.ts';
import type { Plan, SecretSource, StepPlan } from './plan.ts';
import { linkServices, relateSteps } from './relations.ts';
import { checkData, type CheckEnvironment } from './template-types.ts';

export interface Language {
  readonly providers: Providers;
  readonly functions: ReadonlyMap<string, ExpressionFunction>;
}

export async function compile(document: Document, { providers, functions }: Language, host: StepHost): Promise<Plan> {
  const { problems } = host;
  const input = document.input && readScope(document.input.value, problems, 'input', document.input.key);
  const loaded = await Promise.all((document.steps ?? []).map((entry) => loadStep(entry, providers, host)));
  const graph = new Graph();
  const steps = loaded.map((step, index) => planStep(step, index, graph));
  if (document.steps) resolveLinks(input?.links ?? [], steps, problems);
  input?.finish();

  const scope = input?.scope ?? UNKNOWN;
  const byId = new Map(steps.map((step) => [step.id, step]));
  const compiler = new TemplateCompiler({
    graph,
    problems,
    steps: byId,
    functions,
    root: rootType(scope, document.steps && steps),
  });
  const secretSources = new Map<NodeId, SecretSource[]>();
  const checking: CheckEnvironment = {
    problems,
    templates: compiler.templates,
    onExpression({ expression, needs }, { type, secret }) {
      if (!secret && !holdsSecret(type)) return;
      for (const node of needs.length > 0 ? needs : [INPUT_NODE]) {
        secretSources.set(node, [...(secretSources.get(node) ?? []), { expression, type: secret ? undefined : type }]);
      }
    },
  };
  for (const [index, step] of steps.entries()) {
    const written = loaded[index] as LoadedStep;
    compileFields(step, written, compiler, checking);
    linkServices(step, written.entry.value, { graph, problems, steps: byId, edgePlaces: compiler.edgePlaces });
  }
  const outputs = compileOutputs(document, { graph, problems, steps, compiler });

  const { depths, cycles } = graph.analyse();
  reportCycles(cycles, graph, compiler, problems);
  relateSteps(steps, graph, depths);
  const partial = problems.errorCount > 0 || steps.some(({ definition }) => definition.partial);
  return {
    name: document.root.file.name,
    source: document.root,
    input: scope,
    isInputKnown: !input?.links.length || !partial,
    steps,
    outputs,
    graph,
    namespaces: () => namespacesOf(steps),
    secretSources,
    partial,
  };
}

function compileFields(
  step: StepPlan,
  { entry, faultyKeys }: LoadedStep,
  compiler: TemplateCompiler,
  checking: CheckEnvironment,
): void {
  if (!(entry.value instanceof MapNode)) return;
  for (const { stage, node, fields } of step.stages.values()) {
    for (const [name, plan] of fields) {
      const written = entry.value.entries.get(name);
      if (!written || faultyKeys?.includes(name)) continue;
      const { key, value } = written;
      if (!plan.field.required && isUnset(plan.field.type, value)) continue;
      if (stage.role === 'stop' && step.definition.unstoppable) {
        checking.problems.error(
          'unsupported',
          `step ${quote(step.id)} cannot have ${name}: ${step.definition.unstoppable}`,
          key,
        );
      }
      if (stage.role === 'stop' && value instanceof ScalarNode && !value.tag && parseBool(value.text) === false)
        continue;
      plan.template = compiler.compile(value, node);
      checkData(plan.field.type, value, `steps${pathStep(step.id)}.${name}`, key, checking);
    }
  }
}

function reportCycles(
  cycles: readonly Edge[][],
  graph: Graph,
  { edgePlaces }: TemplateCompiler,
  problems: Problems,
): void {
  const reported = new Set<number>();
  for (const cycle of cycles) {
    // Edges within a step would only lengthen the path.
    const links = cycle.filter((edge) => edgePlaces.has(edge));
    const owners = links.map(({ to }) => graph.node(to).step);
    if (links.length > 0 && owners.every((step) => reported.has(step))) continue;
    for (const step of owners) reported.add(step);
    const first = owners.indexOf(owners.reduce((a, b) => Math.min(a, b), Infinity));
    const path = [...links.slice(first), ...links.slice(0, first)];
    const stepOf = (node: NodeId): string => graph.node(node).name.split('.')[1] ?? '';
    const names = [...path, ...path.slice(0, 1)].map(({ to }) => stepOf(to));
    if (names.length > 20) names.splice(10, names.length - 15, '…');
    const describe = ({ from, to, kind }: Edge): string =>
      kind === 'order'
        ? `${stepOf(to)} is a service, so it runs until ${stepOf(from)} ends`
        : `${stepOf(to)} waits for ${graph.node(from).name}`;
    problems.add({
      severity: 'error',
      code: 'cycle',
      message: `steps wait for each other in a cycle: ${names.join(' -> ')}`,
      range: path[0] && edgePlaces.get(path[0])?.(),
      notes: path.slice(0, 20).map((edge) => ({ message: describe(edge), range: edgePlaces.get(edge)?.() })),
    });
  }
}
