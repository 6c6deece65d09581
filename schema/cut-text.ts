// Text of which a part is missing, such as the end of a very long output. It must never pass for the whole, so its first
// line says that it was cut. That line travels with the value, through loops, sub-workflows and the run's record.
import { isMap, type Value } from './value.ts';

const OPENING = '[arcaflow: this text is not whole: ';
const CLOSING = ']\n';

/** Part of the reason for text that was cut only because nothing read it. A run that does read it has to make it anew. */
export const UNREAD = 'was not read by the run that made it';

/** `reason` is one line that names the text, such as `the stdout of step "list" is longer than 16 MiB`. */
export function cutText(rest: string, reason: string): string {
  return OPENING + reason + CLOSING + rest;
}

/** Why a value is not whole, if it is cut text. */
export function whyCut(value: Value | undefined): string | undefined {
  if (typeof value !== 'string' || !value.startsWith(OPENING)) return undefined;
  const end = value.indexOf(CLOSING);
  return end < 0 ? undefined : value.slice(OPENING.length, end);
}

/** As `whyCut`, for the first cut text at any depth of a value. */
export function findCut(value: Value | undefined): string | undefined {
  if (!Array.isArray(value) && !isMap(value)) return whyCut(value);
  for (const member of value.values()) {
    const reason = findCut(member);
    if (reason !== undefined) return reason;
  }
  return undefined;
}

/** Replaces each cut text with what is left of it, and tells `onCut` why it was cut. */
export function withoutCutMarks(value: Value, onCut: (reason: string) => void): Value {
  if (findCut(value) === undefined) return value;
  if (Array.isArray(value)) return value.map((item) => withoutCutMarks(item, onCut));
  if (isMap(value)) return new Map(Array.from(value, ([key, member]) => [key, withoutCutMarks(member, onCut)]));
  const reason = whyCut(value) ?? '';
  onCut(reason);
  return String(value).slice(cutText('', reason).length);
}
