// JSON Schemas of workflow and config files, from what the providers and deployers declare. The build bundles this.
import { configType } from '../api/config.ts';
import { WORKFLOW_VERSION } from '../engine/load/document.ts';
import { engineKeys, fieldsOf } from '../engine/load/step-shape.ts';
import { createEngine } from '../index.ts';
import { described } from '../providers/shared/enabling.ts';
import { settingsType } from '../providers/shared/launch/deployments.ts';
import * as t from '../schema/declare.ts';
import { toJsonSchema } from '../schema/export/json-schema.ts';
import * as format from '../schema/read-type/schema-format.ts';
import { resolve, UNKNOWN } from '../schema/types.ts';

const ID = { pattern: format.ID_PATTERN.source };
const everyDeployer = () => true;
const mapValues = (map, change) => new Map(Array.from(map, ([key, value]) => [key, change(value)]));

/** A copy of `type` whose strings take `5` and `true` too: the engine reads those as text, but an editor does not. */
function asWritten(declared, copies = new Map()) {
  const type = resolve(declared);
  if (copies.has(type)) return copies.get(type);
  const copy = { ...type };
  const inner = (each) => asWritten(each, copies);
  copies.set(type, copy);
  if (type.kind === 'string') copy.takesScalars = true;
  if (type.kind === 'list') copy.items = inner(type.items);
  if (type.kind === 'map') copy.values = inner(type.values);
  if (type.options) copy.options = type.options.map(inner);
  if (type.members) copy.members = mapValues(type.members, inner);
  if (type.properties) copy.properties = mapValues(type.properties, (each) => ({ ...each, type: inner(each.type) }));
  return copy;
}

/** A copy of `object` in which those of its properties that `types` names have these types. */
function retyped(object, types) {
  const entries = Array.from(object.properties, ([name, each]) => [name, { ...each, type: types[name] ?? each.type }]);
  return { ...object, properties: new Map(entries) };
}

/** Arcaflow's schema format, with the parts filled in that the engine reads one level at a time. */
function scopeFormat() {
  const type = { kind: 'one_of_string', discriminator: 'type_id', inlined: true, members: new Map() };
  const byName = (values) => t.map(t.string(), values);
  const properties = byName(retyped(format.PROPERTY, { type }));
  const objects = byName(retyped(format.TYPES.object, { properties }));
  const nested = {
    list: { items: type },
    map: { keys: type, values: type },
    object: { properties },
    one_of_string: { types: byName(type) },
    one_of_int: { types: byName(type) },
    scope: { objects },
  };
  for (const [id, keys] of Object.entries(format.TYPES)) type.members.set(id, retyped(keys, nested[id] ?? {}));
  return retyped(format.OUTER_SCOPE, { objects });
}

/** Exports several objects together, and moves the definitions that they share into `$defs`, under a prefix. */
function exportAll(objects, prefix, options, $defs) {
  const all = t.object('All', Object.fromEntries(objects.map((object) => [object.id, object])));
  const text = JSON.stringify(toJsonSchema(asWritten(all), options), boundsAsNumbers);
  const definitions = JSON.parse(text.replaceAll('"#/$defs/', `"#/$defs/${prefix}.`)).$defs;
  const roots = objects.map(({ id }) => definitions[id]);
  for (const [name, schema] of Object.entries(definitions))
    if (!roots.includes(schema)) $defs[`${prefix}.${name}`] = schema;
  return roots;
}

/** A schema for each kind of step. Its fields may be expressions; its other keys are read before the run. */
async function stepSchemas(providers, deployers, $defs) {
  const deploy = await settingsType(deployers, everyDeployer);
  const deployment_type = t.enumOf([...new Set(deployers.map(({ deploymentType }) => deploymentType))]);
  const settingsOf = (provider) => {
    const own = Object.fromEntries(provider.settings?.properties ?? []);
    const keys = t.settings(provider.kind, { ...own, ...engineKeys(provider) });
    return retyped(keys, { plugin: own.plugin && retyped(own.plugin.type, { deployment_type }) });
  };
  const fieldsType = (provider) =>
    retyped(t.settings(provider.kind, Object.fromEntries(fieldsOf(provider))), { deploy });

  const settings = exportAll(providers.map(settingsOf), 'setting', {}, $defs);
  return exportAll(providers.map(fieldsType), 'field', { expressions: true }, $defs).map((fields, index) => ({
    ...fields,
    properties: { ...settings[index].properties, ...fields.properties },
    required: [...(settings[index].required ?? []), ...(fields.required ?? [])],
  }));
}

async function workflowSchema({ byKind, defaultKind }, deployers) {
  const $defs = {};
  const kinds = [...byKind.keys()];
  const schemas = await stepSchemas([...byKind.values()], deployers, $defs);
  $defs.Step = {
    type: 'object',
    properties: { kind: { description: 'What the step is.', enum: kinds, default: defaultKind } },
    // Unlike `oneOf`, this has an editor tell only the mistakes of the kind that is meant.
    allOf: kinds.map((kind, index) => ({
      if: { properties: { kind: { const: kind } }, ...(kind !== defaultKind && { required: ['kind'] }) },
      then: schemas[index],
    })),
  };

  const scope = scopeFormat();
  const keys = t.settings('Workflow', {
    version: t.required(UNKNOWN, described('The version of the workflow format.')),
    input: t.required(scope, described("The type of the workflow's input.")),
    steps: t.required(UNKNOWN, described('The steps, by their IDs. Each starts once all that it uses is there.')),
    outputs: t.optional(UNKNOWN, {
      ...described('The possible results, by their IDs. The first that is complete ends the run.'),
      requiredIfNot: ['output'],
      conflicts: ['output'],
    }),
    output: t.optional(UNKNOWN, described('The older way to write a single output, "success".')),
    outputSchema: t.optional(
      t.map(t.string(), retyped(format.OUTPUT, { schema: scope })),
      described('The types of the outputs, in place of the inferred ones.'),
    ),
  });
  const [workflow] = exportAll([keys], 'format', {}, $defs);
  const { version, steps, outputs } = workflow.properties;
  const byId = { type: 'object', propertyNames: ID, minProperties: 1 };
  // A sub-workflow may have any version.
  Object.assign(version, { type: 'string', pattern: String.raw`^v\d+\.\d+\.\d+$`, examples: [WORKFLOW_VERSION] });
  Object.assign(steps, byId, { additionalProperties: { $ref: '#/$defs/Step' } });
  Object.assign(outputs, byId);
  return { ...toJsonSchema(UNKNOWN, { title: 'Arcaflow workflow' }), ...workflow, $defs };
}

function boundsAsNumbers(_key, value) {
  return typeof value === 'bigint' ? Number(value) : value;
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
