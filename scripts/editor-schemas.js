// JSON Schemas of workflow and config files, from what the providers and deployers declare. The build bundles this.
import { configType } from '../api/config.ts';
import { WORKFLOW_VERSION } from '../engine/load/document.ts';
import { FINAL_KEYS } from '../engine/load/step-shape.ts';
import { createEngine } from '../index.ts';
import { described } from '../providers/shared/enabling.ts';
import * as t from '../schema/declare.ts';
import { toJsonSchema } from '../schema/export/json-schema.ts';
import * as format from '../schema/read-type/schema-format.ts';
import { UNKNOWN } from '../schema/types.ts';
import { metricSchema, withBody } from './editor-schemas/body.js';
import { asWritten, boundsAsNumbers, everyDeployer, exportAll, retyped } from './editor-schemas/export.js';
import { stepSchema } from './editor-schemas/steps.js';
import { inputSchema, scopeFormat } from './editor-schemas/types.js';

async function workflowSchema(providers, deployers) {
  const $defs = {};
  $defs.Step = await stepSchema(providers, deployers, $defs);
  $defs.FinalStep = await stepSchema(providers, deployers, $defs, FINAL_KEYS);
  $defs.Metric = metricSchema($defs);

  const scope = scopeFormat();
  const keys = t.settings('Workflow', {
    version: t.optional(UNKNOWN, described('The version of the workflow format.')),
    input: t.optional(scope),
    steps: t.required(UNKNOWN, described('The steps, by their IDs. Each starts once the values that it uses exist.')),
    finally: t.optional(UNKNOWN, described('The steps that clean up. They run however the others end.')),
    metrics: t.optional(UNKNOWN, described('The numbers to collect and judge, by their names.')),
    outputs: t.optional(UNKNOWN, {
      ...described('The possible results, by their IDs. The run ends as soon as one can be computed.'),
      conflicts: ['output'],
    }),
    output: t.optional(UNKNOWN, described('The older way to write a single output, "success".')),
    outputSchema: t.optional(
      t.map(t.string(), retyped(format.OUTPUT, { schema: scope })),
      described('The types of the outputs, in place of the inferred ones.'),
    ),
  });
  const [workflow] = exportAll([keys], 'format', {}, $defs);
  const { version, input } = workflow.properties;
  // A sub-workflow may have any version.
  Object.assign(version, { type: 'string', pattern: String.raw`^v\d+\.\d+\.\d+$`, examples: [WORKFLOW_VERSION] });
  workflow.properties.input = {
    description: "The workflow's parameters: a type for each name.",
    ...inputSchema(input, $defs),
  };
  return {
    ...toJsonSchema(UNKNOWN, { title: 'Arcaflow workflow' }),
    ...workflow,
    properties: withBody(workflow.properties),
    patternProperties: { '^x-': { description: 'Is ignored, so it can hold YAML anchors.' } },
    $defs,
  };
}

/** The text of each schema, by its file's name. */
export async function editorSchemas() {
  const { providers, deployments } = (await createEngine()).setup;
  const config = asWritten(await configType(deployments.deployers, everyDeployer));
  const text = (schema) => `${JSON.stringify(schema, boundsAsNumbers, 2)}\n`;
  return {
    'workflow.json': text(await workflowSchema(providers, deployments.deployers)),
    'config.json': text(toJsonSchema(config, { title: 'Arcaflow config' })),
  };
}
