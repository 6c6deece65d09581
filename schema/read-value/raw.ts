// What a schema reads: YAML nodes, typed values, or a mix of the two.
import { isNode, ListNode, MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import { parseJson, type LiteralKind } from '../../source/json.ts';
import type { Range } from '../../source/source-file.ts';
import type { Key } from '../value.ts';

/** A computed value, with the place in the file that it came from. */
export class Located {
  readonly raw: Raw;
  readonly range: Range;

  constructor(raw: Raw, range: Range) {
    this.raw = raw;
    this.range = range;
  }
}

/** A number or a bool in a default. It keeps its spelling, since the type decides what it is. */
export class JsonLiteral {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }

  get value(): number | boolean {
    return JSON.parse(this.text) as number | boolean;
  }
}

export type RawMap = ReadonlyMap<Key, Raw>;
export type Raw = string | bigint | number | boolean | null | Node | Located | JsonLiteral | readonly Raw[] | RawMap;
export type Scalar = string | bigint | number | boolean | JsonLiteral;

export function scalarOf(raw: Raw): Scalar | undefined {
  if (raw instanceof ScalarNode) return raw.text;
  return typeof raw !== 'object' || raw instanceof JsonLiteral ? raw : undefined;
}

export function itemsOf(raw: Raw | undefined): readonly Raw[] | undefined {
  if (raw instanceof ListNode) return raw.items;
  return Array.isArray(raw) ? (raw as readonly Raw[]) : undefined;
}

export function entriesOf(raw: Raw | undefined): RawMap | undefined {
  if (raw instanceof Map) return raw as RawMap;
  if (!(raw instanceof MapNode)) return undefined;
  const entries = new Map<Key, Raw>();
  for (const [name, { value }] of raw.entries) entries.set(name, value);
  return entries;
}

export function rangeOf(raw: Raw | undefined): Range | undefined {
  if (raw instanceof Located) return raw.range;
  return isNode(raw) ? raw : undefined;
}

export function keyRangeOf(raw: Raw, key: Key): Range | undefined {
  return raw instanceof MapNode ? raw.entries.get(String(key))?.key : undefined;
}

/** The step by which messages reach `raw` from its parent. There is none if the user wrote no such level. */
export function writtenStep<S>(step: S, raw: Raw): S | string | undefined {
  const written = isNode(raw) ? raw.writtenAs : undefined;
  return written === '' ? undefined : (written ?? step);
}

export function isNull(raw: Raw): boolean {
  return raw === null || (raw instanceof ScalarNode && raw.isNull && !raw.tag);
}

/** Reads a property's default: JSON if it is JSON, with the spellings of its numbers kept, else plain text. */
export function parseDefault(text: string): Raw {
  const literal = (written: string, kind: LiteralKind): JsonLiteral => {
    if (kind === 'special') throw new SyntaxError(`${written} is not JSON`);
    return new JsonLiteral(written);
  };
  try {
    return parseJson(text, { literal, allowRepeatedKeys: true });
  } catch {
    return text;
  }
}
