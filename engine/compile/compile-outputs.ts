import * as t from '../../schema/declare.ts';
import { describeType, inferredObjectId, pathStep } from '../../schema/print/describe.ts';
import { readScope } from '../../schema/read-type/read-type.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { OUTPUT } from '../../schema/read-type/schema-format.ts';
import { isObjectLike, UNKNOWN, type OutputSchema, type Type } from '../../schema/types.ts';
import type { ValueMap } from '../../schema/value.ts';
import { MapNode, type Entry } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { quote } from '../../util/wording.ts';
import type { TemplateCompiler } from './templates/compile-template.ts';
import type { Document } from '../load/document.ts';
import { sourcesOf, type Graph } from './graph.ts';
import { resolveLinks } from './namespaces.ts';
import { endStages, failureNodes, type OutputPlan, type StepLayout } from './plan.ts';
import { successNodes } from './step-table.ts';
import { checkData, inferType } from './templates/template-types.ts';
import type { Template } from './templates/template.ts';

interface Compiling {
  readonly graph: Graph;
  readonly problems: Problems;
  readonly steps: readonly StepLayout[];
  /** The steps that the default output waits for. */
  readonly awaited: readonly StepLayout[];
  readonly compiler: TemplateCompiler;
}

const NOT_KNOWN: OutputSchema = { schema: UNKNOWN, error: false };

export function compileOutputs({ root, outputs, outputSchema }: Document, env: Compiling): OutputPlan[] {
  if (!outputs) return [defaultOutput(root.entries.get('steps')?.key ?? root, env)];
  const { graph, problems, compiler } = env;
  const declared = outputSchema && readOutputSchemas(outputSchema, env);
  return outputs.map(({ key, value }) => {
    const id = key.text;
    const node = graph.add(`outputs.${id}`, 'result', -1);
    const template = compiler.compile(value, node);
    if (declared && !declared.has(id))
      problems.error('missing-key', `outputSchema does not cover the output ${quote(id)}`, key);
    const schema = outputSchema ? (declared?.get(id) ?? NOT_KNOWN) : inferOutput(id, template, problems);
    if (outputSchema) warnOfMisfit(schema.schema, { key, value }, env);
    const failures = (schema.error ? sourcesOf(graph, node) : []).flatMap((source) => {
      const step = env.steps[graph.node(source.node).step];
      return step && failureNodes(step).includes(source.node) ? source.node : [];
    });
    return { ...schema, id, node, range: key, template, declared: outputSchema !== undefined, failures };
  });
}

/** It waits until every step has ended or can no longer start, and has the results of those that succeeded. */
function defaultOutput(range: Range, { graph, awaited }: Compiling): OutputPlan {
  const node = graph.add('outputs.success', 'result', -1);
  for (const { stage, node: end } of awaited.flatMap(endStages))
    if (stage.role !== 'closed') graph.connect(end, node, 'completion');
  const properties = new Map(awaited.map((step) => [step.id, t.optional(resultType(step))]));
  const schema = {
    kind: 'object',
    id: inferredObjectId(),
    idUnenforced: true,
    memberNoun: 'step',
    properties,
  } as const;
  return { id: 'success', node, range, template: undefined, schema, error: false, declared: false, failures: [] };
}

/** Of several ways to succeed, `success` is the one that people write expressions for. */
function resultType(step: StepLayout): Type {
  const successes = successNodes(step);
  const stages = endStages(step);
  if (stages.length === 0 || stages.some(({ opaque }) => opaque)) return UNKNOWN;
  const outputs = stages.flatMap((stage) => [...stage.outputs]).filter(([, { node }]) => successes.includes(node));
  const [, usual] = outputs.find(([id]) => id === 'success' || outputs.length === 1) ?? [];
  return usual?.schema ?? t.any();
}

/** The Go engine checks this only once the run is over, and may never come to that output. So it is no error here. */
function warnOfMisfit(schema: Type, { key, value }: Entry, { compiler, problems }: Compiling): void {
  const found = new Problems();
  const checking = { problems: found, templates: compiler.templates, onExpression: () => undefined };
  checkData(schema, value, `outputs${pathStep(key.text)}`, key, checking);
  for (const problem of found.list.filter(({ severity }) => severity === 'error'))
    problems.add({ ...problem, severity: 'warning', notes: [{ message: 'it will not fit its outputSchema' }] });
}

function inferOutput(id: string, template: Template, problems: Problems): OutputSchema {
  const type = inferType(template, problems);
  if (isObjectLike(type) || type.kind === 'unknown') return { schema: type, error: id === 'error' };
  const message = `the output ${quote(id)} must be an object, not ${describeType(type)}`;
  problems.error('type-mismatch', message, template.node, `put it under a key, as in ${id}: {result: …}`);
  return NOT_KNOWN;
}

function readOutputSchemas(
  { key, value }: Entry,
  { problems, steps }: Compiling,
): Map<string, OutputSchema> | undefined {
  readValue(t.map(t.string(), UNKNOWN), value, { problems, subject: 'outputSchema', range: key });
  if (!(value instanceof MapNode)) return undefined;
  const schemas = new Map<string, OutputSchema>();
  for (const [id, entry] of value.entries) {
    const subject = `outputSchema${pathStep(id)}`;
    const fields = readValue(OUTPUT, entry.value, { problems, subject, range: entry.key }) as ValueMap | undefined;
    const written = entry.value instanceof MapNode ? entry.value.entries.get('schema') : undefined;
    const scope = written && readScope(written.value, problems, `${subject}.schema`, written.key);
    resolveLinks(scope?.links ?? [], steps, problems);
    scope?.finish();
    schemas.set(id, { schema: scope?.scope ?? UNKNOWN, error: fields?.get('error') === true });
  }
  return schemas;
}
