// Reads a step's own keys, and has its provider load it.
import * as t from '../../schema/declare.ts';
import { pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { UNKNOWN, type ObjectType, type Property } from '../../schema/types.ts';
import { mapOf, type ValueMap } from '../../schema/value.ts';
import { MapNode, ScalarNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { refuseTags } from './document.ts';
import type { Field, LoadContext, Provider, StepDefinition } from '../provider.ts';

export interface LoadedStep {
  readonly entry: Entry;
  /** Absent if the step's kind cannot be made out. */
  readonly provider?: Provider;
  readonly definition?: StepDefinition | undefined;
  readonly settings?: ValueMap | undefined;
  readonly resume?: boolean;
  /** Keys that have been reported as a whole. */
  readonly faultyKeys?: readonly string[];
}

export interface Providers {
  readonly byKind: ReadonlyMap<string, Provider>;
  /** The kind of a step that names none. */
  readonly defaultKind: string;
}

export type StepHost = Omit<LoadContext, 'id' | 'node' | 'rangeOf' | 'loadWorkflow'> & {
  loadWorkflow(name: string, range: Range, stepId: string): ReturnType<LoadContext['loadWorkflow']>;
};

/** The keys that the engine reads, whatever the step's kind. */
export function engineKeys(provider: Provider): Record<string, Property> {
  const describe = (description: string): t.PropertyOptions => ({ display: { description } });
  const services = t.optional(
    t.list(t.string()),
    describe('Steps that must be running for this one, and are stopped after it.'),
  );
  return {
    kind: t.optional(t.string()),
    resume: t.withDefault(t.bool(), true, describe('Whether a resumed run may reuse the result.')),
    ...(provider.stages.some(({ role }) => role === 'start') && { services }),
  };
}

export function fieldsOf(provider: Provider): [string, Field][] {
  return provider.stages.flatMap(({ fields }) => Object.entries(fields ?? {}));
}

const shapes = new WeakMap<Provider, ObjectType>();

/** All of a step's keys. The values of its fields are left for later, when their types are known. */
function shapeOf(provider: Provider): ObjectType {
  let shape = shapes.get(provider);
  if (!shape) {
    const fields = fieldsOf(provider).map(
      ([name, field]) => [name, { ...field, type: UNKNOWN, default: undefined }] as const,
    );
    const properties = new Map([
      ...(provider.settings?.properties ?? []),
      ...fields,
      ...Object.entries(engineKeys(provider)),
    ]);
    shapes.set(provider, (shape = { kind: 'object', id: 'Step', properties, memberNoun: 'key', noShorthand: true }));
  }
  return shape;
}

function findProvider(
  node: MapNode,
  key: ScalarNode,
  { byKind, defaultKind }: Providers,
  problems: Problems,
): Provider | undefined {
  const written = node.get('kind');
  const kind = written instanceof ScalarNode ? written.text : written ? '' : defaultKind;
  const provider = byKind.get(kind);
  if (!provider) {
    problems.error(
      'unknown-name',
      `there is no step kind ${quote(kind)}`,
      written ?? key,
      suggest(kind, byKind.keys()),
    );
    return undefined;
  }
  const misfits = (candidate: Provider): number => {
    const keys = [...node.entries.keys()].filter((name) => !shapeOf(candidate).properties.has(name));
    return (
      keys.length +
      [...shapeOf(candidate).properties].filter(([name, { required }]) => required && !node.entries.has(name)).length
    );
  };
  const meant = !written && misfits(provider) > 1 && [...byKind.values()].find((other) => misfits(other) === 0);
  if (!meant) return provider;
  problems.error(
    'missing-key',
    `step ${quote(key.text)} has the keys of a ${meant.kind} step, but no "kind"`,
    key,
    `add kind: ${meant.kind}`,
  );
  return meant;
}

export async function loadStep(entry: Entry, providers: Providers, host: StepHost): Promise<LoadedStep> {
  const { problems } = host;
  const { key, value: node } = entry;
  const subject = `steps${pathStep(key.text)}`;
  if (!(node instanceof MapNode) || node.tag) {
    problems.error(
      'invalid-value',
      `${subject} must be a map of the step's keys`,
      key,
      'check that the lines below it are indented',
    );
    return { entry };
  }
  const provider = findProvider(node, key, providers, problems);
  if (!provider) return { entry };

  const settingKeys = [...(provider.settings?.properties.keys() ?? [])];
  const tagged = [...settingKeys, 'resume', 'services'].filter((name) =>
    refuseTags(node.get(name), `${subject}.${name}`, problems),
  );
  const faultyKeys = [...tagged, ...(provider.findOldSyntax?.(node, problems) ?? [])];
  const shape = shapeOf(provider);
  const skipped = faultyKeys.map((name) => [name, t.optional(UNKNOWN)] as const);
  const type = skipped.length > 0 ? { ...shape, properties: new Map([...shape.properties, ...skipped]) } : shape;
  const keys = readValue(type, node, { problems, subject, range: key }) as ValueMap | undefined;

  // A mistake in another key is no reason not to load the step and check the rest.
  const quietly = { problems: new Problems(), subject, ignoreUnknownKeys: true };
  const settings = provider.settings
    ? (readValue(provider.settings, node, quietly) as ValueMap | undefined)
    : mapOf({});
  const context: LoadContext = {
    ...host,
    id: key.text,
    node,
    rangeOf: (...path) => rangeUnder(node, path) ?? key,
    loadWorkflow: (name, range) => host.loadWorkflow(name, range, key.text),
  };
  const canLoad = settings && !faultyKeys.some((name) => settingKeys.includes(name));
  const definition = canLoad ? await provider.load(settings, context) : undefined;
  return { entry, provider, definition, settings, resume: keys?.get('resume') !== false, faultyKeys };
}

function rangeUnder(node: Node, [first, ...rest]: readonly string[]): Range | undefined {
  const child = node instanceof MapNode && first !== undefined ? node.get(first) : undefined;
  return child && (rangeUnder(child, rest) ?? child);
}
