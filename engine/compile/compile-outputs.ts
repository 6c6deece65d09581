import * as t from '../../schema/declare.ts';
import { describeType, pathStep } from '../../schema/print/describe.ts';
import { readScope } from '../../schema/read-type/read-type.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { OUTPUT } from '../../schema/read-type/schema-format.ts';
import { isObjectLike, UNKNOWN, type OutputSchema } from '../../schema/types.ts';
import type { ValueMap } from '../../schema/value.ts';
import { MapNode, type Entry } from '../../source/yaml/nodes.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import type { TemplateCompiler } from './compile-template.ts';
import type { Document } from '../load/document.ts';
import type { Graph } from './graph.ts';
import { resolveLinks } from './namespaces.ts';
import type { OutputPlan, StepPlan } from './plan.ts';
import { inferType } from './template-types.ts';
import type { Template } from '../run/template.ts';

interface Compiling {
  readonly graph: Graph;
  readonly problems: Problems;
  readonly steps: readonly StepPlan[];
  readonly compiler: TemplateCompiler;
}

const NOT_KNOWN: OutputSchema = { schema: UNKNOWN, error: false };

export function compileOutputs({ outputs, outputSchema }: Document, env: Compiling): OutputPlan[] {
  const { graph, problems, compiler } = env;
  const declared = outputSchema && readOutputSchemas(outputSchema, env);
  return outputs.map(({ key, value }) => {
    const id = key.text;
    const node = graph.add(`outputs.${id}`, 'result', -1);
    const template = compiler.compile(value, node);
    if (declared && !declared.has(id))
      problems.error('missing-key', `outputSchema does not cover the output ${quote(id)}`, key);
    const schema = outputSchema ? (declared?.get(id) ?? NOT_KNOWN) : inferOutput(id, template, problems);
    return { ...schema, id, node, range: key, template, declared: outputSchema !== undefined };
  });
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
