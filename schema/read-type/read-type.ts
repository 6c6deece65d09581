import type { Node } from '../../source/yaml/nodes.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { ScopeReader, type NamespaceLink } from './read-scope.ts';
import { SchemaCursor } from './schema-cursor.ts';
import { ID, OUTPUT, PLUGIN, SIGNAL, STEP } from './schema-format.ts';
import type { OutputSchema, PluginSchema, ScopeType, SignalSchema, StepSchema, UnknownType } from '../types.ts';
import type { Value } from '../value.ts';

export interface WrittenScope {
  readonly scope: ScopeType | UnknownType;
  readonly links: readonly NamespaceLink[];
  /** Runs the checks that need `links` to be resolved. */
  finish(): void;
}

/** Reads a scope from a workflow file. */
export function readScope(node: Node, problems: Problems, subject = 'input', owner?: Range): WrittenScope {
  const reader = new ScopeReader();
  const scope = reader.outerScope(new SchemaCursor(node, subject, owner, { problems, ignoreUnknownKeys: false }));
  if (reader.links.length === 0) reader.checkOneOfs();
  return { scope, links: reader.links, finish: () => reader.checkOneOfs() };
}

function readEach<T>(at: SchemaCursor | undefined, read: (entry: SchemaCursor) => T | undefined): Map<string, T> {
  const results = new Map<string, T>();
  for (const [id, entry] of at?.children(ID) ?? []) {
    const result = read(entry);
    if (result) results.set(id, result);
  }
  return results;
}

/** Reads what a plugin says of itself. Throws an error that names the first mistake. */
export function readPluginSchema(value: Value): PluginSchema {
  const problems = new Problems();
  const reader = new ScopeReader();
  const readOutput = (at: SchemaCursor): OutputSchema | undefined => {
    const fields = at.read(OUTPUT);
    return fields && { ...fields, schema: reader.outerScope(at.child('schema')) };
  };
  const readSignal = (at: SchemaCursor): SignalSchema | undefined => {
    const fields = at.read(SIGNAL);
    const dataSchema = reader.outerScope(at.child('data_schema'));
    return fields && dataSchema.kind === 'scope' ? { id: fields.id, display: fields.display, dataSchema } : undefined;
  };
  const readStep = (at: SchemaCursor): StepSchema | undefined => {
    const fields = at.read(STEP);
    const input = reader.outerScope(at.child('input'));
    const outputs = readEach(at.child('outputs'), readOutput);
    const signalHandlers = readEach(at.child('signal_handlers'), readSignal);
    return fields && input.kind === 'scope'
      ? { id: fields.id, display: fields.display, input, outputs, signalHandlers }
      : undefined;
  };
  const root = new SchemaCursor(value, 'schema', undefined, { problems, ignoreUnknownKeys: true });
  root.read(PLUGIN);
  const steps = readEach(root.child('steps'), readStep);
  reader.checkOneOfs();
  for (const { ref } of reader.links)
    problems.error('invalid-schema', `the ref to ${ref.id} has a namespace, which only a workflow may use`);
  const mistake = problems.list.find(({ severity }) => severity === 'error');
  if (mistake) throw new Error(mistake.message);
  return { steps };
}
