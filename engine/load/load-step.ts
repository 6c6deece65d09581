// Expands a step's short forms, reads its own keys, and has its provider load it.
import * as t from '../../schema/declare.ts';
import { pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { mapOf, type ValueMap } from '../../schema/value.ts';
import { MapNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { refuseTags } from './document.ts';
import type { LoadContext, Provider, StepDefinition } from '../provider.ts';
import { findForeignKeys, findProvider } from './short-forms/step.ts';
import { shapeOf, type Providers } from './step-shape.ts';

export type { Providers };

export interface LoadedStep {
  /** In its long form. */
  readonly entry: Entry;
  /** Absent if the step's kind cannot be made out. */
  readonly provider?: Provider;
  readonly definition?: StepDefinition | undefined;
  readonly settings?: ValueMap | undefined;
  readonly resume?: boolean;
  /** Keys that have been reported as a whole. */
  readonly faultyKeys?: readonly string[];
}

export type StepHost = Omit<LoadContext, 'id' | 'node' | 'rangeOf' | 'loadWorkflow'> & {
  loadWorkflow(name: string, range: Range, stepId: string): ReturnType<LoadContext['loadWorkflow']>;
};

export async function loadStep(written: Entry, providers: Providers, host: StepHost): Promise<LoadedStep> {
  const { problems } = host;
  const { key, value } = written;
  const subject = `steps${pathStep(key.text)}`;
  if (!(value instanceof MapNode) || value.tag) {
    problems.error(
      'invalid-value',
      `${subject} must be a map of the step's keys`,
      key,
      'check that the lines below it are indented',
    );
    return { entry: written };
  }
  const provider = findProvider({ key, value }, providers, problems);
  if (!provider) return { entry: written };
  const foreign = findForeignKeys(value, provider, providers, subject, problems);
  const node = provider.shortForms?.expand?.(value, problems, subject) ?? value;
  const entry = { key, value: node };

  const settingKeys = [...(provider.settings?.properties.keys() ?? [])];
  const tagged = [...settingKeys, 'resume', 'services'].filter((name) =>
    refuseTags(node.get(name), `${subject}.${name}`, problems),
  );
  const faultyKeys = [...foreign, ...tagged, ...(provider.findOldSyntax?.(node, problems) ?? [])];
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
