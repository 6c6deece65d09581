import { toDiagnostic } from '../../source/diagnostics/diagnostic.ts';
import { ListNode, MapNode } from '../../source/yaml/nodes.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { renderDiagnostic } from '../../source/diagnostics/render.ts';
import { SourceFile } from '../../source/source-file.ts';

export const WORKFLOW = { strict: true, tags: ['!expr', '!oneof'] };
export const INPUT = {};

/** A node as plain data. A tag comes before a scalar's text. */
export function dataOf(node) {
  if (node instanceof ListNode) return node.items.map(dataOf);
  if (node instanceof MapNode)
    return Object.fromEntries([...node.entries].map(([key, { value }]) => [key, dataOf(value)]));
  return node && (node.tag ? `${node.tag.name} ${node.text}` : node.text);
}

export function rendered(problems) {
  return problems.list.map((problem) => renderDiagnostic(toDiagnostic(problem))).join('\n');
}

/** Each problem as `line:column: message (hint)`. */
export function summaries(problems) {
  return problems.list.map((problem) => {
    const { line, column, message, hint } = toDiagnostic(problem);
    return `${line ? `${line}:${column}: ` : ''}${message}${hint ? ` (${hint})` : ''}`;
  });
}

export function parse(text, options = WORKFLOW) {
  const problems = new Problems();
  const node = parseYaml(new SourceFile('f.yaml', text), problems, options);
  return { node, problems, said: summaries(problems) };
}
