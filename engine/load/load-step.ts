// Expands a step's short forms, reads its own keys, and has its provider load it.
import * as t from '../../schema/declare.ts';
import { pathStep } from '../../schema/print/describe.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { UNKNOWN, type ObjectType } from '../../schema/types.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { MapNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { withoutKeys } from '../../source/yaml/rewrite.ts';
import type { ResumeMode } from '../compile/plan.ts';
import { refuseTags } from './document.ts';
import type { LoadContext, Provider, StepDefinition } from '../provider.ts';
import { findForeignKeys, findProvider } from './short-forms/step.ts';
import { engineKeys, fieldsOf, FINAL_KEYS, shapeOf, type Providers } from './step-shape.ts';

export type { Providers };

export interface LoadedStep {
  /** In its long form. */
  readonly entry: Entry;
  /** Absent if the step's kind cannot be made out. */
  readonly provider?: Provider;
  readonly definition?: StepDefinition | undefined;
  readonly settings?: ValueMap | undefined;
  /** What messages call it, such as `steps.build`. */
  readonly subject: string;
  readonly isFinal: boolean;
  readonly resume?: ResumeMode;
  readonly allowsFailure?: boolean;
  /** Keys that have been reported as a whole. */
  readonly faultyKeys?: readonly string[];
}

/** @internal */
export type LoadHost = Omit<LoadContext, 'id' | 'node' | 'rangeOf' | 'loadWorkflow' | 'loadBody'> & {
  loadWorkflow(name: string, range: Range, stepId: string): ReturnType<LoadContext['loadWorkflow']>;
  loadBody(step: Entry & { readonly value: MapNode }, subject: string): ReturnType<LoadContext['loadBody']>;
};

/** Where a step is written. */
export interface Section {
  /** What messages call the map that holds it, such as `steps` or `steps.sweep.finally`. */
  readonly subject: string;
  readonly isFinal: boolean;
}

/** @internal */
export async function loadStep(
  written: Entry,
  section: Section,
  providers: Providers,
  host: LoadHost,
): Promise<LoadedStep> {
  const { problems } = host;
  const { key, value } = written;
  const subject = section.subject + pathStep(key.text);
  const { isFinal } = section;
  if (!(value instanceof MapNode) || value.tag) {
    problems.error(
      'invalid-value',
      `${subject} must be a map of the step's keys`,
      key,
      'check that the lines below it are indented',
    );
    return { entry: written, subject, isFinal };
  }
  const own = isFinal ? withoutKeys(value, ...Object.keys(FINAL_KEYS)) : value;
  const provider = findProvider({ key, value: own }, providers, problems);
  if (!provider) return { entry: written, subject, isFinal };
  const foreign = findForeignKeys(own, provider, providers, subject, problems);
  const node = provider.shortForms?.expand?.(value, problems, subject) ?? value;
  const entry = { key, value: node };

  const settingKeys = [...(provider.settings?.properties.keys() ?? [])];
  const literalKeys = [...settingKeys, ...Object.keys({ ...engineKeys(provider), ...(isFinal && FINAL_KEYS) })];
  const isField = (name: string): boolean => fieldsOf(provider).some(([field]) => field === name);
  const tagged = literalKeys
    .filter((name) => name !== 'kind' && !isField(name))
    .filter((name) => refuseTags(node.get(name), `${subject}.${name}`, problems));
  const misplaced = isFinal || shapeOf(provider).properties.has('undoes') ? [] : refuseUndoes(node, problems);
  const faultyKeys = [...foreign, ...tagged, ...misplaced];
  const shape = isFinal ? withFinalKeys(shapeOf(provider)) : shapeOf(provider);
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
    loadBody: () => host.loadBody(entry, subject),
  };
  const canLoad = settings && !faultyKeys.some((name) => settingKeys.includes(name));
  const definition = canLoad ? await provider.load(settings, context) : undefined;
  const resume = resumeMode(keys?.get('resume'));
  const allowsFailure = keys?.get('allow_failure') === true;
  return { entry, subject, isFinal, provider, definition, settings, resume, allowsFailure, faultyKeys };
}

function resumeMode(written: Value | undefined): ResumeMode {
  return written === 'restart' || written === 'reuse' ? written : written === false ? 'never' : 'check';
}

function withFinalKeys(shape: ObjectType): ObjectType {
  return { ...shape, properties: new Map([...Object.entries(FINAL_KEYS), ...shape.properties]) };
}

function refuseUndoes({ entries }: MapNode, problems: Problems): string[] {
  const key = entries.get('undoes')?.key;
  if (key) problems.error('unknown-key', 'only a step under "finally" can have "undoes"', key, 'move the step there');
  return key ? ['undoes'] : [];
}

function rangeUnder(node: Node, [first, ...rest]: readonly string[]): Range | undefined {
  const child = node instanceof MapNode && first !== undefined ? node.get(first) : undefined;
  return child && (rangeUnder(child, rest) ?? child);
}
