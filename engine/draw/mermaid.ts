// A plan as Mermaid flowcharts.
import { printable } from '../../util/printable.ts';
import type { Plan, StepPlan } from '../compile/plan.ts';
import { sourcesOf } from '../compile/graph.ts';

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

/** Mermaid reads markup, Markdown, links and even keywords in labels. All that could start one goes as a code. */
const SPECIAL = new RegExp(
  [
    String.raw`[^\p{L}\p{N} .,/@$_-]`,
    String.raw`^-|(?<=^\d+|www)\.|(?<=\w)@`,
    String.raw`_(?![\p{L}\p{N}])|(?<![\p{L}\p{N}])_`,
    '(?<=direction) ',
  ].join('|'),
  'gu',
);

/** Mermaid finds `$$`, `fa:fa-` and `\n` even in codes, so a tag that shows nothing goes inside each. */
const INSIDE_A_MARK = /(?<=\$)(?=\$)|(?<=:)(?=fa-)|(?<=\\)(?=n)/;

function escape(text: string): string {
  return printable(text)
    .split(INSIDE_A_MARK)
    .map((part) => part.replace(SPECIAL, (character) => `#${character.codePointAt(0)};`))
    .join('<wbr>');
}

/** Each has its own text colour, and so reads on a dark page too. */
const STYLES = {
  step: 'fill:#eef4ff,stroke:#4a72b8,color:#14233f',
  loop: 'fill:#8c9bb414,stroke:#8c9bb4,stroke-dasharray:5 4',
  cleanup: 'fill:#fff6e5,stroke:#b8862f,color:#3f2e10',
  metric: 'fill:#f4eeff,stroke:#7d5bb8,color:#27143f',
  input: 'fill:#f3f4f6,stroke:#8a919e,color:#22262e',
  output: 'fill:#e6f6ea,stroke:#3c9355,color:#12331c',
  error: 'fill:#fdeceb,stroke:#c8524a,color:#45140f',
};

type Style = keyof typeof STYLES;

/** Past this many lines, a sub-workflow that has been drawn once is not drawn again: nesting multiplies them. */
const MOST_REPEATED_LINES = 5000;

/** Nodes go by number, since an ID such as `end` would be a keyword. */
class Flowchart {
  readonly lines: string[] = [];
  readonly #styled = new Map<Style, string[]>();

  add(line: string, node?: string, style?: Style): void {
    this.lines.push(line);
    if (!node || !style) return;
    const nodes = this.#styled.get(style) ?? [];
    nodes.push(node);
    this.#styled.set(style, nodes);
  }

  toString(): string {
    const styles = [...this.#styled].flatMap(([style, nodes]) => [
      `  classDef ${style} ${STYLES[style]}`,
      `  class ${nodes.join(',')} ${style}`,
    ]);
    return ['flowchart LR', ...this.lines, ...styles, ''].join('\n');
  }
}

/** Every stage and output. */
export function stageGraph({ graph }: Plan): string {
  const chart = new Flowchart();
  for (const [id, { name }] of graph.nodes.entries())
    chart.add(`  n${id}["${escape(name)}"]`, `n${id}`, ERROR_TARGET.test(name) ? 'error' : 'step');
  const edges = graph.nodes.flatMap(({ dependents }) =>
    dependents.map(
      ({ from, to, kind }) => `  n${from} ${kind === 'and' || kind === 'sequence' ? '-->' : '-.->'} n${to}`,
    ),
  );
  for (const edge of new Set(edges)) chart.add(edge);
  return chart.toString();
}

/** One node for each step, with each loop's workflow drawn inside it. */
export function stepGraph(plan: Plan): string {
  const chart = new Flowchart();
  drawSteps(plan, 'n', '  ', chart, new Set());
  return chart.toString();
}

/** All that one node takes from another. It is dotted unless something in it must be there. */
interface Arrow {
  readonly from: StepPlan | undefined;
  readonly captions: Set<string>;
  isFirm: boolean;
}

/** What an arrow from a node such as `steps.build.outputs.error` says. The usual case, success, says nothing. */
function captionOf(name: string): string {
  const [, , stage = '', output = ''] = name.split('.');
  if (stage === 'outputs') return output === 'success' ? '' : output;
  return stage === 'starting' ? 'started' : stage;
}

/** The arrows into a step, or into an output if there is no `step`. */
function arrowsInto({ graph, steps }: Plan, owners: { node: number; stops?: boolean }[], step?: StepPlan): Arrow[] {
  const arrows = new Map<StepPlan | undefined, Arrow>();
  for (const { node: owner, stops } of owners) {
    for (const { node, soft } of sourcesOf(graph, owner)) {
      const from = steps[graph.node(node).step];
      // What a loop's body takes from outside is drawn as an arrow into the loop.
      if ((from && from === step) || graph.node(node).kind === 'external') continue;
      const arrow = arrows.get(from) ?? { from, captions: new Set(), isFirm: false };
      const serves = from && step?.services.includes(from);
      arrow.captions.add(stops ? 'stops' : serves ? 'serves' : from ? captionOf(graph.node(node).name) : '');
      arrow.isFirm ||= !soft && !stops;
      arrows.set(from, arrow);
    }
  }
  return [...arrows.values()];
}

/** The default output waits for every step, but the last ones are enough to show that. */
function arrowsIntoDefault({ steps }: Plan): Arrow[] {
  return steps
    .filter(
      ({ isFinal, servesFinally, followers }) =>
        !isFinal && !servesFinally && [...followers].every((each) => each.isFinal),
    )
    .map((from) => ({ from, captions: new Set(['']), isFirm: true }));
}

function formatArrow({ captions, isFirm }: Arrow): string {
  const words = [...captions].map((caption) => escape(caption || 'success'));
  const isUsual = captions.size === 1 && captions.has('');
  return `${isFirm ? '-->' : '-.->'}${isUsual ? '' : `|"${words.join(', ')}"|`}`;
}

function drawSteps(plan: Plan, prefix: string, margin: string, chart: Flowchart, drawn: Set<Plan>): void {
  const idOf = (step: StepPlan | undefined): string => (step ? `${prefix}_s${step.index}` : `${prefix}_input`);
  const targets = [
    ...plan.steps.map((step) => {
      const stages = Array.from(step.stages.values(), ({ node, stage }) => ({ node, stops: stage.role === 'stop' }));
      return [idOf(step), arrowsInto(plan, stages, step)] as const;
    }),
    ...plan.outputs.map(
      (output, index) =>
        [`${prefix}_o${index}`, output.template ? arrowsInto(plan, [output]) : arrowsIntoDefault(plan)] as const,
    ),
    ...plan.metrics.map((metric, index) => [`${prefix}_m${index}`, arrowsInto(plan, [metric])] as const),
  ];
  drawn.add(plan);

  if (targets.some(([, arrows]) => arrows.some(({ from }) => !from)))
    chart.add(`${margin}${idOf(undefined)}(["input"])`, idOf(undefined), 'input');
  for (const step of plan.steps) {
    const { loop, label = step.kind } = step.definition;
    const [id, name] = [idOf(step), `<b>${escape(step.id)}</b>`];
    const detail = `<small>${escape(step.isFinal ? `finally, ${label}` : label)}</small>`;
    if (loop && (!drawn.has(loop.plan) || chart.lines.length < MOST_REPEATED_LINES)) {
      chart.add(`${margin}subgraph ${id}["${name} ${detail}"]`, id, 'loop');
      chart.add(`${margin}  direction LR`);
      drawSteps(loop.plan, id, `${margin}  `, chart, drawn);
      chart.add(`${margin}end`);
    } else {
      chart.add(`${margin}${id}("${name}<br/>${detail}")`, id, step.isFinal ? 'cleanup' : 'step');
    }
  }
  for (const [index, { id, error }] of plan.outputs.entries())
    chart.add(`${margin}${prefix}_o${index}(["${escape(id)}"])`, `${prefix}_o${index}`, error ? 'error' : 'output');
  for (const [index, { declaration }] of plan.metrics.entries())
    chart.add(`${margin}${prefix}_m${index}[/"${escape(declaration.metric)}"/]`, `${prefix}_m${index}`, 'metric');
  for (const { undoes, index } of plan.steps)
    if (undoes) chart.add(`${margin}${idOf(undoes)} -.->|"undone by"| ${prefix}_s${index}`);
  for (const [target, arrows] of targets)
    for (const arrow of arrows) chart.add(`${margin}${idOf(arrow.from)} ${formatArrow(arrow)} ${target}`);
}
