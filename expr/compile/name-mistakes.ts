// Explains a name that an object does not have.
import { resolve, type ObjectType } from '../../schema/types.ts';
import { nearest, suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { Name, PathNode } from '../syntax/ast.ts';
import { label, type Context } from './context.ts';
import { mistake, type Mistake, type Span } from '../contract.ts';
import { bracketsHint, hyphenatedAround, NOT_AN_EXPRESSION, wordAt } from '../syntax/syntax-mistakes.ts';

const SMALL_OBJECT = 64;
const SEARCHES_IN_A_LARGE_OBJECT = 100;
const searches = new WeakMap<ObjectType, number>();

/** The names to suggest from. A large object stops giving them, or thousands of mistakes would take quadratic time. */
export function choicesIn(type: ObjectType): string[] {
  if (type.properties.size > SMALL_OBJECT) {
    const count = searches.get(type) ?? 0;
    if (count >= SEARCHES_IN_A_LARGE_OBJECT) return [];
    searches.set(type, count + 1);
  }
  return [...type.properties.keys()];
}

function isPlainName(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && name !== 'true' && name !== 'false';
}

function spell(names: readonly string[]): string {
  return names.map((name) => (isPlainName(name) ? `.${name}` : `[${quote(name)}]`)).join('');
}

/** The way to `name` for someone who skipped a level or two, as in `$.steps.greet.message`. */
function findBelow(type: ObjectType, name: string, levels: number): string[] | undefined {
  if (type.properties.has(name)) return [name];
  if (levels === 0 || type.properties.size > SMALL_OBJECT) return undefined;
  for (const [key, property] of type.properties) {
    const child = resolve(property.type);
    const rest = child.kind === 'object' && findBelow(child, name, levels - 1);
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** `owner` is the path up to the name, and `isDotted` tells `.name` from `["name"]`. */
export function unknownMember(
  type: ObjectType,
  { name, isDotted, ...at }: Span & { name: string; isDotted: boolean },
  owner: Span,
  context: Context,
): Mistake {
  const ownerLabel = label(context.text, owner);
  const message =
    type.memberNoun === 'step' || ownerLabel === 'steps'
      ? `there is no step ${quote(name)}`
      : `${ownerLabel} has no ${type.memberNoun ?? 'field'} ${quote(name)}`;
  if (type.hints?.has(name)) return mistake('unknown-name', message, at, type.hints.get(name));
  const choices = choicesIn(type);
  const near = nearest(name, choices);
  const below = near === undefined ? findBelow(type, name, 2) : undefined;
  let hint = below ? `did you mean ${ownerLabel}${spell(below)}?` : suggest(name, choices);
  if (near !== undefined && isDotted && !isPlainName(near)) hint = `${hint} If so, ${bracketsHint(near)}`;
  return mistake('unknown-name', message, at, hint);
}

function bareNameHint(name: string, isAlone: boolean, { root, functions, text }: Context): string | undefined {
  if (/^(true|false)$/i.test(name)) return `write ${name.toLowerCase()}`;
  if (/^(null|nil|none|undefined)$/i.test(name)) {
    return 'there is no null; for a value that may be absent, use !wait-optional or !soft-optional';
  }
  if (functions.has(name)) return `to call the function, write ${name}(…)`;
  if (!isAlone || nearest(name, root.properties.keys()) !== undefined) return suggest(name, root.properties.keys());
  // YAML takes the quotes off `!expr "word"` before the expression is read.
  return text.trim() === name ? NOT_AN_EXPRESSION : `if this is text, put it in quotes: ${quote(name)}`;
}

/** For a path that starts with neither `$` nor one of its fields. */
export function unknownBareName(first: Name, path: PathNode, context: Context): Mistake {
  const { root, text } = context;
  const { start } = first;
  const name = findBelow(root, first.name, 1) ? first.name : wordAt(text, start) || first.name;
  const end = start + name.length;
  const below = findBelow(root, name, 1);
  const misread = below ? undefined : hyphenatedAround(text, start);
  const hint = below
    ? `did you mean $${spell(below)}?`
    : bareNameHint(name, path.end <= end && text[end] !== '.', context);
  return misread ?? mistake('unknown-name', `unknown name ${quote(name)}`, { start, end }, hint);
}
