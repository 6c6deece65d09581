// What a plugin does for a person, with no engine.
import * as t from '../schema/declare.ts';
import { formatJson } from '../schema/print/format-json.ts';
import { formatYaml } from '../schema/print/format-yaml.ts';
import { toJsonSchema } from '../schema/export/json-schema.ts';
import { fromPlain } from '../schema/plain.ts';
import { readValue } from '../schema/read-value/read-value.ts';
import type { Type } from '../schema/types.ts';
import { mapOf, type Value } from '../schema/value.ts';
import { toDiagnostic } from '../source/diagnostics/diagnostic.ts';
import { parseYaml } from '../source/yaml/parse-yaml.ts';
import { Problems } from '../source/diagnostics/problems.ts';
import { readSource } from '../source/read-source.ts';
import { renderDiagnostic } from '../source/diagnostics/render.ts';
import { callStep } from './call-step.ts';
import { capturePrinting } from './capture.ts';
import { EXIT, Failure } from './command-line.ts';
import { stepSchema, type Step } from './step.ts';

export { formatYaml };

/** The type of what `runFile` prints. */
function resultType(step: Step): Type {
  const results = Array.from(stepSchema(step).outputs, ([id, { schema }]) => {
    const result = t.object('Result', { output_data: schema, debug_logs: t.optional(t.string()) });
    return [id, result] as const;
  });
  return t.oneOf('output_id', Object.fromEntries(results));
}

export function formatJsonSchema(step: Step, of: 'input' | 'output'): string {
  const { id, display } = step;
  const about = { id, title: `${display?.name ?? id} ${of}`, description: display?.description };
  const schema = toJsonSchema(of === 'input' ? step.input : resultType(step), about);
  return `${formatJson(fromPlain(schema), '  ')}\n`;
}

async function readInput(step: Step, file: string): Promise<Value> {
  const problems = new Problems();
  const [path, name] = file === '-' ? ['/dev/stdin', 'stdin'] : [file, file];
  const source = await readSource(path, name, problems, { what: 'the input' });
  const node = source && parseYaml(source, problems);
  const input = node && readValue(step.input, node, { problems, subject: 'input' });
  const report = problems.list.map((problem) => renderDiagnostic(toDiagnostic(problem))).join('\n');
  if (input === undefined || problems.errorCount > 0) throw new Failure(source ? EXIT.badInput : EXIT.usage, report);
  if (report !== '') process.stderr.write(`${report}\n`);
  return input;
}

/** Runs a step on the input in `file`, and gives its result as YAML. */
export async function runFile(step: Step, file: string): Promise<string> {
  const input = await readInput(step, file);
  const controller = new AbortController();
  // The first signal cancels the step, and a second one ends the process.
  if (step.cancellable) for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => controller.abort());
  const surroundings = { contextFolder: process.cwd(), capture: capturePrinting().capture };
  try {
    const { outputId, data, debugLogs } = await callStep(step, input, controller.signal, surroundings);
    // One by one, since a map's keys would be sorted.
    const entries = Object.entries({ output_id: outputId, output_data: data, debug_logs: debugLogs });
    return entries.map(([key, value]) => formatYaml(mapOf({ [key]: value }))).join('');
  } catch (error) {
    throw new Failure(EXIT.bug, (error as Error).message);
  }
}
