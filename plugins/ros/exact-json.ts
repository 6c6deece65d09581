// Reads JSON as bridges write it, with 64-bit integers and bare NaN, into the plain objects that messages are.
import { parseJson, specialFloat, type Json, type LiteralKind } from '../../source/json.ts';
import { narrowed } from './hpl/values.ts';

/** What `JSON.parse`, which is three times as fast, might round or refuse. */
const INEXACT = /NaN|Infinity|(?<![\d.])\d{16}/;

function literal(text: string, kind: LiteralKind): number | bigint | boolean {
  if (kind === 'bool') return text === 'true';
  return kind === 'integer' ? narrowed(BigInt(text)) : kind === 'float' ? Number(text) : specialFloat(text);
}

function toObjects(json: Json<unknown>): unknown {
  if (Array.isArray(json)) return json.map(toObjects);
  if (!(json instanceof Map)) return json;
  return Object.fromEntries(Array.from(json as Map<string, unknown>, ([key, member]) => [key, toObjects(member)]));
}

/** Throws if the text is not JSON. */
export function parseExactJson(text: string): unknown {
  return INEXACT.test(text) ? toObjects(parseJson(text, { literal, allowRepeatedKeys: true })) : JSON.parse(text);
}
