// Applies `a.b=value` to an input that has not been read yet.
import { unquote } from '../expr/syntax/literals.ts';
import {
  entriesOf,
  isNull,
  itemsOf,
  Located,
  parseDefault,
  rangeOf,
  scalarOf,
  type Raw,
} from '../schema/read-value/raw.ts';
import { holdsSecret } from '../schema/secrets.ts';
import { resolve, UNKNOWN, type Property, type Type } from '../schema/types.ts';
import { isNode, MapNode, ScalarNode } from '../source/yaml/nodes.ts';
import { parseYaml } from '../source/yaml/parse-yaml.ts';
import type { Problems } from '../source/diagnostics/problems.ts';
import { SourceFile } from '../source/source-file.ts';

const ORIGIN = '--set';
const YAML_KINDS = ['list', 'map', 'object', 'one_of_string', 'one_of_int', 'any'];

/** Stands in for a value that is not valid YAML. Further errors about it would only repeat that, and are dropped. */
export class UnparsedValue extends ScalarNode {}

interface Assignment {
  readonly file: SourceFile;
  /** Where the value starts. */
  readonly valueAt: number;
  readonly problems: Problems;
  readonly confidential: boolean;
}

/** A name, a dot, or a key in brackets, which may be quoted as in an expression. */
const PATH_PART = /([^.[\]=]+)|\.|\[(?:("(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')|([^"'[\]=]+))\]/gsy;

/** The keys and indexes before the `=`. Those from brackets have the style `quoted`, and are taken as they are. */
function readPath(file: SourceFile): { steps: ScalarNode[]; end: number } {
  const steps: ScalarNode[] = [];
  let end = 0;
  for (const { 0: part, 1: name, 2: quoted, 3: bare, index } of file.text.matchAll(PATH_PART)) {
    if (name !== undefined && file.text[index - 1] === ']') break;
    end = index + part.length;
    const key = quoted === undefined ? bare : unquote(quoted);
    if (name !== undefined) steps.push(new ScalarNode(file, index, end, name, 'plain'));
    else if (key !== undefined) steps.push(new ScalarNode(file, index + 1, end - 1, key, 'quoted'));
  }
  return { steps, end };
}

export function override(type: Type, raw: Raw, text: string, problems: Problems): Raw {
  const file = new SourceFile(ORIGIN, text);
  const { steps, end } = readPath(file);
  if (steps.length > 0 && text[end] === '=')
    return assign(type, raw, steps, { file, valueAt: end + 1, problems, confidential: holdsSecret(type) });
  problems.error('invalid-value', `${ORIGIN} takes PATH=VALUE, such as a.b=5, a[0]=5 or a["b.c"]=5`);
  return raw;
}

function valueFor(type: Type, { file, valueAt, problems, confidential }: Assignment): Raw {
  const text = file.text.slice(valueAt);
  const asText = [file, valueAt, file.text.length, text, 'quoted'] as const;
  if (!YAML_KINDS.includes(resolve(type).kind)) return new ScalarNode(...asText);
  return (
    parseYaml(new SourceFile(`${ORIGIN} ${file.text.slice(0, valueAt - 1)}`, text), problems, {
      confidential,
    }) ?? new UnparsedValue(...asText)
  );
}

function propertyOf(
  declared: Type,
  name: string,
  current: Raw | undefined,
): Pick<Property, 'type' | 'default'> | undefined {
  const type = resolve(declared);
  switch (type.kind) {
    case 'object':
      return type.properties.get(name);
    case 'map':
      return { type: type.values };
    case 'one_of_string':
    case 'one_of_int': {
      const chosen = scalarOf(entriesOf(current)?.get(type.discriminator) ?? null);
      const members = [...type.members].sort(([a], [b]) => Number(String(b) === chosen) - Number(String(a) === chosen));
      return members.map(([, member]) => propertyOf(member, name, current)).find(Boolean);
    }
    default:
      return { type: type.kind === 'any' ? type : UNKNOWN };
  }
}

function assign(declared: Type, given: Raw | undefined, steps: readonly ScalarNode[], assignment: Assignment): Raw {
  const [first, ...rest] = steps;
  if (!first) return valueFor(declared, assignment);
  const type = resolve(declared);
  const current = given instanceof Located ? given.raw : given;
  const items =
    itemsOf(current) ?? (type.kind === 'list' && (current === undefined || isNull(current)) ? [] : undefined);
  if (items) {
    const index = /^\d+$/.test(first.text) ? Number(first.text) : Infinity;
    if (index > items.length) {
      assignment.problems.error(
        'invalid-value',
        `${ORIGIN} needs an index from 0 to ${items.length} for ${assignment.file.text.slice(0, first.end + (first.style === 'plain' ? 0 : 1))}`,
      );
      return items;
    }
    return items.toSpliced(
      index,
      1,
      assign(type.kind === 'list' ? type.items : UNKNOWN, items[index], rest, assignment),
    );
  }
  // Below a map of scalars there is nothing more to name, so a dot belongs to the key.
  const isLastKey =
    type.kind === 'map' &&
    !YAML_KINDS.includes(resolve(type.values).kind) &&
    steps.every(({ style }) => style === 'plain');
  const end = isLastKey ? assignment.valueAt - 1 : first.end;
  const name = isLastKey ? first.file.text.slice(first.start, end) : first.text;
  const key = new ScalarNode(first.file, first.start, end, name, 'quoted');
  const property = propertyOf(type, key.text, current);
  const existing =
    entriesOf(current)?.get(key.text) ?? (property?.default === undefined ? undefined : parseDefault(property.default));
  return withEntry(
    current,
    key,
    assign(property?.type ?? { kind: 'string' }, existing, isLastKey ? [] : rest, assignment),
  );
}

/** Stays a node where it can, so that mistakes keep their places. */
function withEntry(map: Raw | undefined, key: ScalarNode, value: Raw): Raw {
  const entries = entriesOf(map);
  if (isNode(value) && (map instanceof MapNode || !entries?.size)) {
    const { file, start, end } = map instanceof MapNode ? map : key;
    return new MapNode(
      file,
      start,
      end,
      new Map(map instanceof MapNode ? map.entries : []).set(key.text, { key, value }),
    );
  }
  return new Located(new Map(entries).set(key.text, value), rangeOf(map) ?? key);
}
