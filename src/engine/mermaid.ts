// A plan as Mermaid flowcharts.
import type { Plan, StepPlan } from './plan.ts';
import { sourcesOf } from './relations.ts';

const ERROR_TARGET = /\.(error|crashed|failed|deploy_failed)$/;

/** The stage graph in the Go engine's layout, with raw node names, as the debug log has it. */
export function debugGraph({ graph }: Plan): string {
  const edges = graph.nodes.flatMap(({ name, dependents }) =>
    dependents.map(({ to }) => `${name}-->${graph.node(to).name}`),
  );
  const sorted = [...new Set(edges)].sort();
  return [
    '%% Mermaid markdown workflow',
    'flowchart LR',
    '%% Success path',
    ...sorted.filter((edge) => !ERROR_TARGET.test(edge)),
    '%% Error path',
    ...sorted.filter((edge) => ERROR_TARGET.test(edge)),
    '%% Mermaid end',
  ].join('\n');
}

/** Mermaid reads markup, Markdown and maths in labels, so all but plain characters go as entity codes. */
function label(...lines: (string | undefined)[]): string {
  const escape = (text: string): string =>
    text.replace(
      /[^\p{L}\p{N} .,/@_-]|^[-_\d]|_(?![\p{L}\p{N}])|(?<![\p{L}\p{N}])_/gu,
      (character) => `#${character.codePointAt(0)};`,
    );
  return `"${lines.flatMap((line) => (line ? [escape(line)] : [])).join('<br/>')}"`;
}

/** Every stage and output. Nodes go by number, since an ID such as `end` would be a keyword. */
export function stageGraph({ graph }: Plan): string {
  const nodes = graph.nodes.map(({ name }, id) => `  n${id}[${label(name)}]`);
  const edges = graph.nodes.flatMap(({ dependents }) =>
    dependents.map(
      ({ from, to, kind }) => `  n${from} ${kind === 'and' || kind === 'sequence' ? '-->' : '-.->'} n${to}`,
    ),
  );
  return ['flowchart LR', ...nodes, ...new Set(edges), ''].join('\n');
}

/** One node for each step, with each loop's workflow drawn inside it. */
export function stepGraph(plan: Plan): string {
  return ['flowchart LR', ...stepLines(plan, 'n', '  '), ''].join('\n');
}

function stepLines(plan: Plan, prefix: string, margin: string): string[] {
  const { graph, steps, outputs } = plan;
  const idOf = (step: StepPlan | undefined): string => (step ? `${prefix}_s${step.index}` : `${prefix}_input`);
  const nodes: string[] = [];
  const edges = new Set<string>();
  const connect = (owner: number, target: string, step?: StepPlan, caption?: string): void => {
    for (const { node, soft } of sourcesOf(graph, owner)) {
      const source = steps[graph.node(node).step];
      if (source && source === step) continue;
      const text = caption ?? (source && step?.services.includes(source) ? 'serves' : undefined);
      edges.add(`${idOf(source)} ${soft || caption ? '-.->' : '-->'}${text ? `|${text}|` : ''} ${target}`);
    }
  };
  for (const step of steps) {
    const { loop, label: detail } = step.definition;
    if (loop)
      nodes.push(
        `subgraph ${idOf(step)}[${label(`${step.id}: ${detail ?? step.kind}`)}]`,
        '  direction LR',
        ...stepLines(loop.plan, idOf(step), '  '),
        'end',
      );
    else nodes.push(`${idOf(step)}[${label(step.id, detail)}]`);
    for (const { node, stage } of step.stages.values())
      connect(node, idOf(step), step, stage.role === 'stop' ? 'stops' : undefined);
  }
  for (const [index, { id, node }] of outputs.entries()) {
    nodes.push(`${prefix}_o${index}([${label(id)}])`);
    connect(node, `${prefix}_o${index}`);
  }
  const usesInput = [...edges].some((edge) => edge.startsWith(idOf(undefined)));
  return [...(usesInput ? [`${idOf(undefined)}([${label('input')}])`] : []), ...nodes, ...edges].map(
    (line) => margin + line,
  );
}
