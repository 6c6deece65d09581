import { describeType } from '../../schema/print/describe.ts';
import { resolve, UNKNOWN, type ListType, type MapType, type ObjectType, type Type } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import { nearest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { getEntry, getItem, getProperty, getUntyped, mapItems, type Site } from './access.ts';
import type { Accessor, Name, PathNode, Subscript } from '../syntax/ast.ts';
import { compileCall } from './compile-call.ts';
import { hintToConvert } from './compile-operators.ts';
import { failed, label, slotOf, type Context } from './context.ts';
import { isUntyped } from '../functions/generic.ts';
import { mistake, WILDCARD, type Expression, type Mistake, type Root, type Span } from '../contract.ts';
import { choicesIn, unknownBareName, unknownMember } from './name-mistakes.ts';
import { converting, scalarKind, SCALARS } from './scalars.ts';
import { bracketsHint, hyphenMistake, wordAt } from '../syntax/syntax-mistakes.ts';

/** One `.name` or `[key]` of a path. */
interface Access extends Site {
  readonly path: PathNode;
  readonly accessor: Name | Subscript;
  readonly key: Expression;
}

/** A checked `.name` or `[key]`. */
interface Getter {
  /** The type of what it gets. */
  readonly type: Type;
  readonly key: Expression['evaluate'];
  readonly get: (value: Value, key: Value) => Value;
}

/** The accessors that follow one `[*]`, up to the next. */
interface Stretch {
  readonly wildcard: Site;
  readonly getters: Getter[];
}

/** The name in `.name` or `["name"]`. */
function literalName(accessor: Accessor): string | undefined {
  if (accessor.kind === 'name') return accessor.name;
  if (accessor.kind === 'wildcard') return undefined;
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

function intoObject(type: ObjectType, access: Access, context: Context): Getter | Mistake | undefined {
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
  if (property) return { type: property.type, key: () => name, get: (value) => getProperty(value, type, name, access) };
  if (isBare && isDotted) return unknownBareName(accessor, path, context);
  return unknownMember(type, { name, isDotted, start: at.start, end: at.end }, owner, context);
}

function intoCollection(type: ListType | MapType, access: Access): Getter | Mistake {
  const { accessor, owner, at, key, text } = access;
  const isList = type.kind === 'list';
  if (accessor.kind === 'name') {
    const word = wordAt(text, at.start);
    const message = `${label(text, owner)} is ${describeType(type)}, so it has no field ${quote(word)}`;
    const hint = isList ? 'pick an item with brackets, such as [0], or every item with [*]' : bracketsHint(word);
    return mistake('type-mismatch', message, { start: at.start, end: at.start + word.length }, hint);
  }
  const wanted = isList ? 'integer' : scalarKind(type.keys);
  if (wanted && scalarKind(key.type) !== wanted && resolve(key.type).kind !== 'unknown') {
    const subject = `${isList ? 'an index' : 'a key'} of ${label(text, owner)}`;
    const message = `${subject} must be ${describeType(SCALARS[wanted])}, not ${describeType(key.type)}`;
    return mistake('type-mismatch', message, at, hintToConvert(key.type, SCALARS[wanted], accessor.key));
  }
  const get = isList ? getItem : getEntry;
  return {
    type: isList ? type.items : type.values,
    key: converting(key, text, at),
    get: (value, index) => get(value, index, access),
  };
}

/** Gives `undefined` where the access is wrong only because of a mistake that is already reported. */
function compileAccess(declared: Type, access: Access, context: Context): Getter | Mistake | undefined {
  const type = resolve(declared);
  if (type.kind === 'object') return intoObject(type, access, context);
  if (type.kind === 'list' || type.kind === 'map') return intoCollection(type, access);
  const { accessor, owner, at, key, text } = access;
  if (type.kind === 'any' || type.kind === 'unknown') {
    return { type, key: converting(key, text, at), get: (value, index) => getUntyped(value, index, access) };
  }
  const subject = `${label(text, owner)} is ${describeType(type)}`;
  if (type.kind === 'one_of_string' || type.kind === 'one_of_int') {
    const message = `${subject}, so its fields are not known before the run`;
    return mistake('type-mismatch', message, at, 'a one-of can only be passed on whole');
  }
  const part = accessor.kind === 'name' ? `field ${quote(accessor.name)}` : 'items';
  return mistake('type-mismatch', `${subject}, so it has no ${part}`, at);
}

/** The type of the items that a `[*]` goes through. */
function compileWildcard(declared: Type, { text, owner, at }: Site): Type | Mistake {
  const type = resolve(declared);
  if (type.kind === 'list') return type.items;
  if (isUntyped(type)) return type;
  return mistake('type-mismatch', `${label(text, owner)} is ${describeType(type)}, but [*] needs a list`, at);
}

function addReference({ accessors, start }: PathNode, context: Context): void {
  const fullPath = accessors.map((accessor) => literalName(accessor) ?? WILDCARD);
  const length = fullPath.includes(WILDCARD) ? fullPath.indexOf(WILDCARD) : fullPath.length;
  const path = fullPath.slice(0, length) as string[];
  context.references.push({ path, fullPath, start, end: accessors[length - 1]?.end ?? start + 1 });
}

/** Each `[*]` replaces the values reached so far by all their items, so the result is one flat list. */
function spread(list: Value, stretches: readonly Stretch[], keys: readonly Value[]): Value[] {
  let values = [list];
  let firstKey = 0;
  for (const { wildcard, getters } of stretches) {
    const get = (item: Value): Value =>
      getters.reduce((value, each, at) => each.get(value, keys[firstKey + at] ?? null), item);
    const lists = values.map((each) => mapItems(each, wildcard, get));
    values = lists.length === 1 && lists[0] ? lists[0] : lists.flat();
    firstKey += getters.length;
  }
  return values;
}

function compileSpread(
  list: Expression['evaluate'],
  stretches: readonly Stretch[],
  slot: symbol,
): Expression['evaluate'] {
  const getters = stretches.flatMap((stretch) => stretch.getters);
  return (root: Root) => {
    const [items, keys] = [list(root), getters.map(({ key }) => key(root))];
    const compute = (): Value => spread(items, stretches, keys);
    return root.memo ? root.memo.recall(slot, [items, ...keys], compute) : compute();
  };
}

export function compilePath(path: PathNode, context: Context): Expression {
  const { head, start } = path;
  const { text } = context;
  const origin: Expression =
    typeof head === 'string' ? { type: context.root, evaluate: (root) => root } : compileCall(head, context);
  const leading: Getter[] = [];
  const stretches: Stretch[] = [];
  let { type } = origin;
  let end = typeof head === 'string' ? start + (head === 'root' ? 1 : 0) : head.end;
  const faults: (Mistake | undefined)[] = [];
  const refuse = (fault: Mistake | undefined): Type => {
    faults.push(fault);
    if (fault) context.mistakes.push(fault);
    context.misreadUntil = Math.max(context.misreadUntil, fault?.end ?? 0);
    return UNKNOWN;
  };
  for (const accessor of path.accessors) {
    const owner = { start, end };
    end = accessor.end;
    if (accessor.kind === 'wildcard') {
      const wildcard = { text, owner, at: accessor };
      const items = compileWildcard(type, wildcard);
      type = 'code' in items ? refuse(items) : items;
      stretches.push({ wildcard, getters: [] });
      continue;
    }
    const key: Expression =
      accessor.kind === 'name'
        ? { type: SCALARS.string, evaluate: () => accessor.name }
        : context.compile(accessor.key);
    const at = accessor.kind === 'name' ? accessor : accessor.key;
    const getter = compileAccess(type, { text, owner, at, path, accessor, key }, context);
    if (getter && 'get' in getter) {
      (stretches.at(-1)?.getters ?? leading).push(getter);
      type = getter.type;
    } else type = refuse(getter);
  }
  if (faults.length > 0) return failed();
  if (typeof head === 'string') addReference(path, context);
  const evaluate: Expression['evaluate'] = (root) =>
    leading.reduce((value, { get, key }) => get(value, key(root)), origin.evaluate(root));
  if (stretches.length === 0) return { type, evaluate };
  return {
    type: type.kind === 'unknown' ? type : { kind: 'list', items: type },
    evaluate: compileSpread(evaluate, stretches, slotOf(context, { start, end })),
  };
}
