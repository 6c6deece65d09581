// The API's PodSpec and Container as types of ours, derived from the client's description of its models.
import * as t from '../../schema/declare.ts';
import type { ObjectType, Property, Type } from '../../schema/types.ts';
import { isMap, type Value } from '../../schema/value.ts';

interface Attribute {
  /** The name on the wire. The client's own name differs for words that JavaScript reserves. */
  readonly baseName: string;
  /** As TypeScript spells it. */
  readonly type: string;
  readonly format: string;
}

const OCTAL = /^0[0-7]{3}$/;

/** Manifests write `0644` and mean octal, whereas our integers ignore a leading zero. */
const FILE_MODE = t.either(
  t.string({ check: (text) => (OCTAL.test(text) ? undefined : 'must be a file mode, such as 0644 or 420') }),
  t.integer({ min: 0n, max: 0o777n }),
);

const QUANTITY = t.string({
  takesScalars: true,
  check: (text) =>
    /^[+-]?(\d+\.?\d*|\.\d+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?\d+)?$/.test(text)
      ? undefined
      : 'must be a quantity, such as 2, 500m or 128Mi',
});

export const QUANTITIES = t.optional(t.map(t.string(), QUANTITY));
const NAME = t.required(t.string({ min: 1 }));

/** What the models do not tell, by `Model.field` or by the field alone. */
const REFINEMENTS = new Map<string, Property>([
  ['limits', QUANTITIES],
  ['requests', QUANTITIES],
  ['overhead', QUANTITIES],
  ['sizeLimit', t.optional(QUANTITY)],
  ['divisor', t.optional(QUANTITY)],
  ['mode', t.optional(FILE_MODE)],
  ['defaultMode', t.optional(FILE_MODE)],
  ['Container.name', NAME],
  ['Container.imagePullPolicy', t.withDefault(t.enumOf(['Always', 'IfNotPresent', 'Never']), 'IfNotPresent')],
  ['EnvVar.name', NAME],
  ['Volume.name', NAME],
  ['VolumeMount.name', NAME],
  ['VolumeMount.mountPath', NAME],
  ['SeccompProfile.type', t.withDefault(t.string(), 'RuntimeDefault')],
]);

const INT32 = t.integer({ min: -(2n ** 31n), max: 2n ** 31n - 1n });

const SCALARS = new Map<string, Type>([
  ['string', t.string()],
  ['Date', t.string()],
  ['boolean', t.bool()],
  ['number', t.integer()],
  ['IntOrString', t.either(INT32, t.string())],
  ['any', t.any()],
]);

/** The client's model classes, by name. */
type Models = Readonly<Record<string, { getAttributeTypeMap?(): Attribute[] } | undefined>>;

function typeDeriver(models: Models): (model: string) => ObjectType {
  const derived = new Map<string, ObjectType>();

  function attributeType(spelling: string, format: string): Type {
    const items = /^Array<(.+)>$/.exec(spelling)?.[1];
    if (items) return { kind: 'list', items: attributeType(items, format) };
    const values = /^\{ \[key: string\]: (.+); \}$/.exec(spelling)?.[1];
    if (values) return { kind: 'map', keys: t.string(), values: attributeType(values, format) };
    return format === 'int32' ? INT32 : (SCALARS.get(spelling) ?? modelType(spelling));
  }

  function modelType(model: string): ObjectType {
    const known = derived.get(model);
    if (known) return known;
    const id = model.replace(/^V1/, '');
    const entries = (models[model]?.getAttributeTypeMap?.() ?? []).map(({ baseName, type, format }) => {
      const refined = REFINEMENTS.get(`${id}.${baseName}`) ?? REFINEMENTS.get(baseName);
      return [baseName, refined ?? { type: attributeType(type, format), required: false }] as const;
    });
    const type = t.settings(id, Object.fromEntries(entries));
    derived.set(model, type);
    return type;
  }

  return modelType;
}

/** PodSpec, with `pluginContainer` added. */
export async function podSpecType(): Promise<ObjectType> {
  // The whole client takes three times as long to load as its models.
  const models = await import('@kubernetes/client-node/dist/gen/models/all.js');
  const modelType = typeDeriver(models);
  const [spec, container] = [modelType('V1PodSpec'), modelType('V1Container')];
  const pluginContainer = t.settings('PluginContainer', {
    ...Object.fromEntries(container.properties),
    name: t.withDefault(t.string({ min: 1 }), 'arcaflow-plugin-container'),
  });
  return t.settings('PodSpec', {
    ...Object.fromEntries(spec.properties),
    pluginContainer: t.withDefault(pluginContainer, {}),
  });
}

/** Gives a value that `type` has read the form that the API wants. */
export function toApiValue(type: Type | undefined, value: Value): Value {
  if (type === FILE_MODE && typeof value === 'string') return BigInt(`0o${value}`);
  if (type?.kind === 'list' && Array.isArray(value)) return value.map((item) => toApiValue(type.items, item));
  if (type?.kind !== 'object' || !isMap(value)) return value;
  return new Map(Array.from(value, ([key, item]) => [key, toApiValue(type.properties.get(String(key))?.type, item)]));
}
