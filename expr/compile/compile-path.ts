import { describeType } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type ListType, type MapType, type ObjectType, type Type } from '../../schema/types.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import { nearest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { getEntry, getItem, getProperty, getUntyped, type Site } from './access.ts';
import type { Accessor, Name, PathNode } from '../syntax/ast.ts';
import { compileCall } from './compile-call.ts';
import { hintToConvert } from './compile-operators.ts';
import { failed, label, type Context } from './context.ts';
import { mistake, type Expression, type Mistake, type Span } from '../contract.ts';
import { choicesIn, unknownBareName, unknownMember } from './name-mistakes.ts';
import { converting, scalarKind, SCALARS } from './scalars.ts';
import { bracketsHint, hyphenMistake, wordAt } from '../syntax/syntax-mistakes.ts';

/** One `.name` or `[key]` of a path. */
interface Access extends Site {
  readonly path: PathNode;
  readonly accessor: Accessor;
  readonly key: Expression;
}

interface Step {
  readonly type: Type;
  readonly get: (value: Value, root: ValueMap) => Value;
}

/** The name in `.name` or `["name"]`. */
function literalName(accessor: Accessor): string | undefined {
  if (accessor.kind === 'name') return accessor.name;
  const { key } = accessor;
  return key.kind === 'constant' && typeof key.value === 'string' ? key.value : undefined;
}

/** Recognises `.my-step`, which the grammar reads as `.my` minus `step`. */
function misreadName(type: ObjectType, { name, start }: Name, owner: Span, context: Context): Mistake | undefined {
  const word = wordAt(context.text, start);
  const property = type.properties.get(name);
  const kind = property && scalarKind(property.type);
  if (word.length <= name.length || kind === 'integer' || kind === 'float') return undefined;
  if (type.properties.has(word)) return hyphenMistake(word, start);
  if (property || (/-\d+$/.test(word) && !nearest(word, choicesIn(type))?.includes('-'))) return undefined;
  return unknownMember(type, { name: word, isDotted: true, start, end: start + word.length }, owner, context);
}

function intoObject(type: ObjectType, access: Access, context: Context): Step | Mistake | undefined {
  const { path, accessor, owner, at, key } = access;
  const name = literalName(accessor);
  if (name === undefined) {
    // A key with a mistake of its own, such as a name without its quotes, has been reported.
    if (key.type.kind === 'unknown' && (context.mistakes.at(-1)?.start ?? -1) >= at.start) return undefined;
    const message = `${label(context.text, owner)} is an object, so its brackets take only a name in quotes`;
    return mistake('type-mismatch', message, at, 'only a list or a map takes an index or a computed key');
  }
  const isBare = path.head === 'bare' && accessor === path.accessors[0];
  const isDotted = accessor.kind === 'name';
  const misread = isDotted && !isBare && context.text[at.end] === '-' && misreadName(type, accessor, owner, context);
  if (misread) return misread;
  const property = type.properties.get(name);
  if (property) return { type: property.type, get: (value) => getProperty(value, type, name, access) };
  if (isBare && isDotted) return unknownBareName(accessor, path, context);
  return unknownMember(type, { name, isDotted, start: at.start, end: at.end }, owner, context);
}

function intoCollection(type: ListType | MapType, access: Access, context: Context): Step | Mistake {
  const { accessor, owner, at, key, text } = access;
  const isList = type.kind === 'list';
  if (accessor.kind === 'name') {
    const word = wordAt(text, at.start);
    const message = `${label(text, owner)} is ${describeType(type)}, so it has no field ${quote(word)}`;
    const hint = isList ? 'pick an item with brackets, such as [0]' : bracketsHint(word);
    return mistake('type-mismatch', message, { start: at.start, end: at.start + word.length }, hint);
  }
  const wanted = isList ? 'integer' : scalarKind(type.keys);
  if (wanted && scalarKind(key.type) !== wanted && resolve(key.type).kind !== 'unknown') {
    const subject = `${isList ? 'an index' : 'a key'} of ${label(text, owner)}`;
    const message = `${subject} must be ${describeType(SCALARS[wanted])}, not ${describeType(key.type)}`;
    return mistake('type-mismatch', message, at, hintToConvert(key.type, SCALARS[wanted], accessor.key));
  }
  const evaluateKey = converting(key, context.text, at);
  const get = isList ? getItem : getEntry;
  return { type: isList ? type.items : type.values, get: (value, root) => get(value, evaluateKey(root), access) };
}

/** Gives `undefined` where the access is wrong only because of a mistake that is already reported. */
function compileAccess(declared: Type, access: Access, context: Context): Step | Mistake | undefined {
  const type = resolve(declared);
  if (type.kind === 'object') return intoObject(type, access, context);
  if (type.kind === 'list' || type.kind === 'map') return intoCollection(type, access, context);
  const { accessor, owner, at, key, text } = access;
  if (type.kind === 'any' || type.kind === 'unknown') {
    const evaluateKey = converting(key, text, at);
    return { type, get: (value, root) => getUntyped(value, evaluateKey(root), access) };
  }
  const subject = `${label(text, owner)} is ${describeType(type)}`;
  if (type.kind === 'one_of_string' || type.kind === 'one_of_int') {
    const message = `${subject}, so its fields are not known before the run`;
    return mistake('type-mismatch', message, at, 'a one-of can only be passed on whole');
  }
  const part = accessor.kind === 'name' ? `field ${quote(accessor.name)}` : 'items';
  return mistake('type-mismatch', `${subject}, so it has no ${part}`, at);
}

function addReference({ accessors, start }: PathNode, context: Context): void {
  const path: string[] = [];
  let end = start + 1;
  for (const accessor of accessors) {
    const name = literalName(accessor);
    if (name === undefined) break;
    path.push(name);
    end = accessor.end;
  }
  context.references.push({ path, start, end });
}

export function compilePath(path: PathNode, context: Context): Expression {
  const { head, start } = path;
  const { text } = context;
  const origin: Expression =
    typeof head === 'string' ? { type: context.root, evaluate: (root) => root } : compileCall(head, context);
  const getters: Step['get'][] = [];
  let { type } = origin;
  let end = typeof head === 'string' ? start + (head === 'root' ? 1 : 0) : head.end;
  let isSound = true;
  for (const accessor of path.accessors) {
    const key: Expression =
      accessor.kind === 'name'
        ? { type: SCALARS.string, evaluate: () => accessor.name }
        : context.compile(accessor.key);
    const at = accessor.kind === 'name' ? accessor : accessor.key;
    const step = compileAccess(type, { text, owner: { start, end }, at, path, accessor, key }, context);
    if (step && 'get' in step) {
      getters.push(step.get);
      type = step.type;
    } else {
      if (step) context.mistakes.push(step);
      context.misreadUntil = Math.max(context.misreadUntil, step?.end ?? 0);
      isSound = false;
      type = UNKNOWN;
    }
    end = accessor.end;
  }
  if (!isSound) return failed();
  if (typeof head === 'string') addReference(path, context);
  const evaluate = (root: ValueMap): Value => {
    let value = origin.evaluate(root);
    for (const get of getters) value = get(value, root);
    return value;
  };
  return { type, evaluate };
}
