// Reading the fields of messages.
import { suggest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';
import { clash, EvaluationError, isArray, isFields, isNumeric } from '../hpl/values.ts';
import type { Channel, Message } from '../message.ts';
import { isCapitalName } from '../names.ts';

export type Constants = ReadonlyMap<string, unknown>;

const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

/** `owner` is what the requirement calls `value`. */
export function readField(value: unknown, name: string, owner: string): unknown {
  if (!isFields(value)) return clash(owner, value, `a message with the field ${quote(name)}`);
  if (Object.hasOwn(value, name)) return value[name];
  const hint = suggest(name, Object.keys(value));
  throw new EvaluationError(`${owner} has no field ${quote(name)}${hint ? `; ${hint}` : ''}`);
}

/** The first name of a path may also be a constant. Fields come first, since some have capital names, as `K` has. */
export function readFieldOrConstant(
  { data, channel }: Message,
  name: string,
  owner: string,
  given: Constants,
): unknown {
  if (isFields(data) && Object.hasOwn(data, name)) return data[name];
  const constant = given.get(name) ?? channel.constants.get(name);
  if (constant !== undefined || !isCapitalName(name)) return constant ?? readField(data, name, owner);
  const known = [...given.keys(), ...channel.constants.keys(), ...Object.keys(data ?? {})];
  const hint = suggest(name, known.filter(isCapitalName)) ?? 'give its value under "constants"';
  throw new EvaluationError(`${owner} has no field or constant ${quote(name)}; ${hint}`);
}

export function readItem(array: unknown, index: unknown, owner: string): unknown {
  if (!isArray(array)) return clash(owner, array, 'an array');
  if (!isNumeric(index)) return clash(`the index of ${owner}`, index, 'a number');
  const item = array[Number(index)];
  if (item === undefined) throw new EvaluationError(`${owner} has no index ${index}: its length is ${array.length}`);
  return item;
}

function isBase64(value: unknown): value is string {
  return typeof value === 'string' && value.length % 4 === 0 && BASE64.test(value);
}

/** For a field that must be an array: the bytes, if it is their base64 text, and otherwise the value as it is. */
export function asArray(value: unknown, name: string, { holdsBytes }: Channel): unknown {
  return holdsBytes && holdsBytes.get(name) !== false && isBase64(value) ? Buffer.from(value, 'base64') : value;
}

/** For a field under `len`, which takes both arrays and text. "idle" is four letters, but also three bytes. */
export function asArrayOrText(value: unknown, name: string, channel: Channel): unknown {
  const isUnclear = channel.holdsBytes?.has(name) === false && isBase64(value) && /[^=]$/.test(value);
  if (!isUnclear) return asArray(value, name, channel);
  const hint = `run rosapi beside the bridge, or for text write len(str(${name}))`;
  throw new EvaluationError(`${name} may be text or bytes, which a bridge sends alike; ${hint}`);
}

/** A copy with only these fields. It shares no memory with the buffer that the message was read from. */
export function pick(data: unknown, paths: readonly (readonly string[])[]): unknown {
  if (!isFields(data) || paths.some((path) => path.length === 0)) return detach(data);
  const names = new Set(paths.map(([name = '']) => name).filter((name) => Object.hasOwn(data, name)));
  const under = (name: string): (readonly string[])[] =>
    paths.filter((path) => path[0] === name).map((path) => path.slice(1));
  return Object.fromEntries(Array.from(names, (name) => [name, pick(data[name], under(name))]));
}

function detach(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(detach);
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value);
  if (!isFields(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, detach(field)]));
}

/** The value at the end of a path, if there is one. */
export function peek(data: unknown, path: readonly string[]): unknown {
  return path.reduce((value, name) => (isFields(value) ? value[name] : undefined), data);
}
