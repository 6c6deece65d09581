// A draft as the text of a workflow.
import type { Node } from 'yaml';
import loadLibrary from '../../source/yaml/load-library.cjs';
import { printable } from '../../util/printable.ts';
import type { Draft } from './draft.ts';
import { bodyOf } from './tolerance.ts';
import { Expression, typeOf, type Tree } from './values.ts';

const LONGEST_INLINE = 90;

function entriesOf(tree: Tree): [string, Tree][] | undefined {
  if (typeof tree !== 'object' || tree instanceof Expression) return undefined;
  const entries = tree instanceof Map ? [...(tree as ReadonlyMap<string, Tree>)] : Object.entries(tree);
  return entries.filter(([, value]) => value !== undefined);
}

function inputsIn(tree: Tree): readonly string[] {
  return tree instanceof Expression ? tree.inputs : (entriesOf(tree) ?? []).flatMap(([, value]) => inputsIn(value));
}

/** About how much room it takes on one line. An expression is easier to read on a line of its own. */
function inlineWidth(tree: Tree): number {
  if (tree instanceof Expression) return Infinity;
  const entries = entriesOf(tree);
  if (!entries) return typeof tree === 'string' ? (tree.includes('\n') ? Infinity : tree.length) : 4;
  return entries.reduce(
    (sum, [key, value]) => sum + (Array.isArray(tree) ? 0 : key.length) + inlineWidth(value) + 4,
    0,
  );
}

/** The steps themselves, and the maps and lists that hold things of their own, get a line for each entry. */
const BLOCK_KEYS = ['input', 'steps', 'checks', 'requirements', 'matrix'];

function toNode(tree: Tree, key: string, isStep = false): Node {
  const { Scalar, YAMLMap, YAMLSeq } = loadLibrary();
  if (tree instanceof Expression) return Object.assign(new Scalar(tree.text), { tag: '!expr' });
  const entries = entriesOf(tree);
  if (!entries) return Object.assign(new Scalar(tree), typeof tree === 'number' && { minFractionDigits: 1 });
  const node = Array.isArray(tree) ? new YAMLSeq() : new YAMLMap();
  for (const [name, value] of entries) {
    if (node instanceof YAMLSeq) node.add(toNode(value, ''));
    else node.set(name, toNode(value, name, key === 'steps'));
  }
  node.flow = !isStep && !BLOCK_KEYS.includes(key) && inlineWidth(tree) <= LONGEST_INLINE;
  return node;
}

function declareInput(name: string, { reader }: Draft): Tree {
  const value = reader.defaultOf(name);
  const secret = reader.secrets.has(name) || undefined;
  return value === undefined && !secret ? 'string' : { type: typeOf(value ?? ''), default: value, secret };
}

export function printWorkflow(draft: Draft, title: string): string {
  const { Document } = loadLibrary();
  const input = new Map(Array.from(new Set(inputsIn(draft.steps)), (name) => [name, declareInput(name, draft)]));
  const document = new Document();
  document.contents = toNode({ input: input.size > 0 ? input : undefined, ...bodyOf(draft.steps) }, '', true);
  const comments = [title, ...draft.notes].flatMap((note) => printable(note).split('\n')).map((line) => `# ${line}\n`);
  return comments.join('') + document.toString({ lineWidth: 0, flowCollectionPadding: false });
}
