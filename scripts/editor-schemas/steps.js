// The JSON Schema of a step, from what its provider declares.
import { engineKeys, fieldsOf, shapeOf } from '../../engine/load/step-shape.ts';
import { settingsType } from '../../providers/shared/launch/deployments.ts';
import * as t from '../../schema/declare.ts';
import { presenceRules } from '../../schema/export/json-schema-presence.ts';
import { withBody } from './body.js';
import { everyDeployer, exportAll, hasKeys, keyIs, retyped } from './export.js';

/** `plugin` as an image's name, in the long form, or as `{TYPE: SRC}`. */
function pluginSchema(long, types) {
  const source = { type: 'string', minLength: 1 };
  const short = {
    properties: Object.fromEntries(types.map((type) => [type, source])),
    additionalProperties: false,
    minProperties: 1,
    maxProperties: 1,
  };
  return {
    description: 'An image, or {TYPE: SRC} as in {builtin: csv}.',
    type: ['string', 'object'],
    if: { type: 'object' },
    then: { type: 'object', if: { anyOf: [hasKeys('deployment_type'), hasKeys('src')] }, then: long, else: short },
  };
}

/** A schema for each kind of step. Its fields may be expressions; its other keys are read before the run. */
async function kindSchemas(providers, deployers, $defs, extraKeys) {
  const deploy = await settingsType(deployers, everyDeployer);
  const types = [...new Set(deployers.map(({ deploymentType }) => deploymentType))];
  const settingsOf = (provider) => {
    const own = Object.fromEntries(provider.settings?.properties ?? []);
    const keys = t.settings(provider.kind, { ...extraKeys, ...own, ...engineKeys(provider) });
    return retyped(keys, { plugin: own.plugin && retyped(own.plugin.type, { deployment_type: t.enumOf(types) }) });
  };
  const fieldsType = (provider) => {
    const own = { ...Object.fromEntries(fieldsOf(provider)), ...provider.shortForms?.keys };
    return retyped(t.settings(provider.kind, own), { deploy });
  };

  const settings = exportAll(providers.map(settingsOf), 'setting', {}, $defs);
  const fields = exportAll(providers.map(fieldsType), 'field', { expressions: true }, $defs);
  return providers.map((provider, index) => {
    const properties = withBody({ ...settings[index].properties, ...fields[index].properties });
    if (properties.plugin) properties.plugin = pluginSchema(properties.plugin, types);
    const all = t.settings('Step', {
      ...Object.fromEntries(shapeOf(provider).properties),
      ...provider.shortForms?.keys,
    });
    return { type: 'object', properties, additionalProperties: false, ...presenceRules(all) };
  });
}

/** When a step that names no kind is of this provider's: as the engine decides it, the first that is implied wins. */
function impliedWhen(provider, providers, defaultKind) {
  const implying = (some) => some.flatMap(({ shortForms }) => shortForms?.impliedBy ?? []);
  const hasAny = (names) => ({ anyOf: names.map((name) => hasKeys(name)) });
  if (provider.kind === defaultKind) return { not: hasAny(['kind', ...implying(providers)]) };
  const [own, earlier] = [implying([provider]), implying(providers.slice(0, providers.indexOf(provider)))];
  return own.length > 0 && { ...hasAny(own), not: hasAny(['kind', ...earlier]) };
}

/** `extraKeys` are those that a step of any kind may have in this place. */
export async function stepSchema({ byKind, defaultKind }, deployers, $defs, extraKeys = {}) {
  const providers = [...byKind.values()];
  const schemas = await kindSchemas(providers, deployers, $defs, extraKeys);
  return {
    type: 'object',
    properties: {
      kind: { description: "What the step is. The step's other keys usually imply it.", enum: [...byKind.keys()] },
    },
    // Unlike `oneOf`, this has an editor tell only the mistakes of the kind that is meant.
    allOf: providers.map((provider, index) => ({
      if: { anyOf: [keyIs('kind', provider.kind), impliedWhen(provider, providers, defaultKind)].filter(Boolean) },
      then: schemas[index],
    })),
  };
}
