// The outer shape of a workflow file.
import * as t from '../../schema/declare.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { idFault } from '../../schema/read-type/schema-format.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { ListNode, MapNode, ScalarNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { entryAt, mapEntries } from '../../source/yaml/rewrite.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { SourceFile } from '../../source/source-file.ts';
import { nearest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { WORKFLOW_HABITS } from './short-forms/habits.ts';
import { emptyInput, expandInput } from './short-forms/input.ts';
import { expandOutputSchemas } from './short-forms/scope.ts';

export const WORKFLOW_VERSION = 'v0.2.0';

export const TAGS = ['!expr', '!oneof', '!ordisabled', '!wait-optional', '!soft-optional'];

const part = t.optional(UNKNOWN);
const WORKFLOW = t.object(
  'Workflow',
  {
    version: part,
    input: part,
    steps: UNKNOWN,
    finally: part,
    metrics: part,
    outputs: part,
    output: part,
    outputSchema: part,
  },
  { memberNoun: 'key', hints: WORKFLOW_HABITS },
);

/** A workflow file whose outer shape is known. A part that is missing or misshapen is left out. */
export interface Document {
  readonly root: MapNode;
  /** In its long form, as is `outputSchema`. */
  readonly input: Entry | undefined;
  /** Absent if the workflow's steps cannot be made out. */
  readonly steps: readonly Entry[] | undefined;
  readonly finally: readonly Entry[];
  readonly metrics: readonly Entry[];
  /** Absent if the workflow has none, and so has the default output. */
  readonly outputs: readonly Entry[] | undefined;
  readonly outputSchema: Entry | undefined;
}

export function readDocument(file: SourceFile, isNested: boolean, problems: Problems): Document | undefined {
  const written = parseYaml(file, problems, { strict: true, tags: TAGS });
  if (!written) return undefined;
  // As in Compose, keys that start with `x-` are only a home for anchors.
  const root =
    written instanceof MapNode
      ? mapEntries(written, (entry) => (entry.key.text.startsWith('x-') ? undefined : entry))
      : written;
  if (!(root instanceof MapNode)) {
    const isEmpty = root instanceof ScalarNode && root.text === '';
    const message = isEmpty ? 'the workflow is empty' : 'a workflow must be a map';
    problems.error('invalid-value', message, root, 'it needs at least the key "steps"');
    return undefined;
  }
  const top = [...root.entries.values()][0]?.key ?? root;
  readValue(WORKFLOW, root, { problems, subject: 'the workflow', range: top });
  const strayKeys = [...root.entries.keys()].filter((key) => !WORKFLOW.properties.has(key));
  const lacks = (key: string): boolean => !root.entries.has(key) && nearest(key, strayKeys) === undefined;

  checkVersion(root.get('version'), isNested, problems);
  for (const key of ['version', 'input', 'outputSchema']) refuseTags(root.get(key), key, problems);

  const { input, outputSchema } = Object.fromEntries(root.entries);
  return {
    ...readBody(root, problems),
    input: lacks('input') ? entryAt(top, 'input', emptyInput(top)) : input && expandInput(input, problems),
    outputSchema: outputSchema && expandOutputSchemas(outputSchema, problems),
  };
}

/** The parts that a file has in common with a loop that is written in place. */
export function readBody(root: MapNode, problems: Problems): Document {
  return {
    root,
    input: undefined,
    steps: namedEntries(root.entries.get('steps'), 'step', problems),
    finally: namedEntries(root.entries.get('finally'), 'step', problems) ?? [],
    metrics: namedEntries(root.entries.get('metrics'), 'metric', problems) ?? [],
    outputs: readOutputs(root, problems),
    outputSchema: undefined,
  };
}

function checkVersion(node: Node | undefined, isNested: boolean, problems: Problems): void {
  const text = node instanceof ScalarNode ? node.text : '';
  if (!node || text === WORKFLOW_VERSION || (isNested && /^v\d+\.\d+\.\d+$/.test(text))) return;
  const code = /^v0\.[01]\./.test(text) ? 'old-syntax' : 'invalid-value';
  problems.error(code, `the version ${quote(text)} is not supported`, node, `write version: ${WORKFLOW_VERSION}`);
}

/** Reports each tag in a part that is read before the run. Tells whether there was one. */
export function refuseTags(node: Node | undefined, subject: string, problems: Problems): boolean {
  if (node?.tag) {
    problems.error('misplaced-tag', `${subject} is read before the run, so it cannot hold ${node.tag.name}`, node.tag);
    return true;
  }
  const children =
    node instanceof ListNode
      ? node.items
      : node instanceof MapNode
        ? Array.from(node.entries.values(), ({ value }) => value)
        : [];
  return children.filter((child) => refuseTags(child, subject, problems)).length > 0;
}

function namedEntries(entry: Entry | undefined, noun: string, problems: Problems): Entry[] | undefined {
  if (!entry) return undefined;
  const { key, value } = entry;
  if (value instanceof ListNode || value.tag) {
    const hint = value.tag
      ? `write each ${noun} under an ID of its own`
      : `write "name:" before each ${noun}, in place of "-"`;
    problems.error('invalid-value', `${key.text} must be a map from IDs to ${noun}s`, key, hint);
    return undefined;
  }
  if (!(value instanceof MapNode) || value.entries.size === 0) {
    problems.error('invalid-value', `${key.text} must hold at least one ${noun}`, key);
    return undefined;
  }
  for (const [id, { key: place }] of value.entries) {
    const fault = idFault(id);
    if (fault) problems.error('invalid-value', `the ${noun} ID ${quote(id)} ${fault}`, place);
  }
  return [...value.entries.values()];
}

function readOutputs(root: MapNode, problems: Problems): Entry[] | undefined {
  const legacy = root.entries.get('output');
  if (!legacy && !root.entries.has('outputs')) {
    const schema = root.entries.get('outputSchema');
    if (schema) problems.error('missing-key', 'the workflow has "outputSchema", but no "outputs"', schema.key);
    return undefined;
  }
  if (!legacy || root.entries.has('outputs')) {
    if (legacy)
      problems.error(
        'conflicting-keys',
        'the workflow cannot have both "output" and "outputs"',
        legacy.key,
        'move this under outputs, as "success"',
      );
    return namedEntries(root.entries.get('outputs'), 'output', problems) ?? [];
  }
  const schema = root.entries.get('outputSchema');
  if (schema) {
    const hint = 'move the output under outputs, as "success"';
    problems.error('conflicting-keys', 'the workflow cannot have both "output" and "outputSchema"', schema.key, hint);
  }
  const { file, start, end } = legacy.key;
  return [{ key: new ScalarNode(file, start, end, 'success', 'plain'), value: legacy.value }];
}
