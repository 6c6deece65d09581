import { loginsIn } from './logins.ts';
import { SECRET_NAME_END } from './secret-names.ts';
import type { Range } from '../source-file.ts';

/** The line that a diagnostic points at. `start` and `end` are the offsets in `text` to underline. */
export interface Excerpt {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

type Stretch = Pick<Range, 'start' | 'end'>;

const MASK = '***';
const LONGEST_LINE = 160;
const CONTEXT = 60;
/** How much of a huge line is searched for secrets, on each side of the place. */
const REACH = 16_384;

const SECRET_KEY = new RegExp(String.raw`${SECRET_NAME_END}(?:["']?[ \t]*:[ \t]*|[ \t]*=(?!=)[ \t]*)`, 'gi');
/** What follows such a key without being a secret: an expression, a nested map, a block's header, a flag. */
const HARMLESS =
  /^(?:$|!(?:expr|ordisabled|oneof|\w+-optional)\b|["']?\$\.|\{|# |[|>][+-]?$|(?:true|false)\s*(?:$|[,}]))/;
const QUOTED = /^(?:"(?:[^"\\]|\\.)*"|'(?:[^']|'')*')(?=\s*(?:$|[,}\]#]))/;
const PRIVATE_KEY = /(?<=PRIVATE KEY-----)(?:\\[nr]|[\w+/= ]){16,}/g;

function valuesOfSecretKeys(line: string): Stretch[] {
  const firstBracket = line.search(/[{[]/);
  return [...line.matchAll(SECRET_KEY)].flatMap(({ 0: key, index }) => {
    const start = index + key.length;
    const rest = line.slice(start).trimEnd();
    if (HARMLESS.test(rest)) return [];
    const inBrackets = firstBracket >= 0 && firstBracket < index;
    const nextEntry = inBrackets ? rest.search(/,\s*["']?[\w-]+["']?:|[\s}\]]+$/) : -1;
    return { start, end: start + (QUOTED.exec(rest)?.[0].length ?? (nextEntry < 0 ? rest.length : nextEntry)) };
  });
}

function privateKeysIn(line: string): Stretch[] {
  return Array.from(line.matchAll(PRIVATE_KEY), ({ 0: key, index }) => ({ start: index, end: index + key.length }));
}

function mergeOverlaps(stretches: Stretch[]): Stretch[] {
  const merged: { start: number; end: number }[] = [];
  for (const { start, end } of stretches.sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else if (start < end) merged.push({ start, end });
  }
  return merged;
}

/** Replaces a stretch. An underline that reaches into it covers the whole replacement. */
function splice({ text, start, end }: Excerpt, cut: Stretch, replacement: string): Excerpt {
  const shift = replacement.length - (cut.end - cut.start);
  return {
    text: text.slice(0, cut.start) + replacement + text.slice(cut.end),
    start: start >= cut.end ? start + shift : Math.min(start, cut.start),
    end: end <= cut.start ? end : Math.max(end, cut.end) + shift,
  };
}

/** `mask` does not tell what it changed, so the underline is found from what stays the same around it. */
function maskKnownSecrets(shown: Excerpt, mask: (text: string) => string): Excerpt {
  const text = mask(shown.text);
  if (text === shown.text) return shown;
  const before = mask(shown.text.slice(0, shown.start));
  const after = mask(shown.text.slice(shown.end));
  let start = 0;
  while (start < before.length && before[start] === text[start]) start++;
  let kept = 0;
  while (kept < after.length && after.at(-1 - kept) === text.at(-1 - kept)) kept++;
  return { text, start, end: Math.max(start, text.length - kept) };
}

function shorten(shown: Excerpt): Excerpt {
  const { text } = shown;
  if (text.length <= LONGEST_LINE) return shown;
  const wholeCharacter = (at: number): number => ((text.codePointAt(at - 1) ?? 0) > 0xffff ? at - 1 : at);
  const from = wholeCharacter(Math.max(0, Math.min(shown.start - CONTEXT, text.length - LONGEST_LINE)));
  const to = wholeCharacter(from + LONGEST_LINE);
  const head = to < text.length ? splice(shown, { start: to, end: text.length }, '…') : shown;
  return from > 0 ? splice(head, { start: 0, end: from }, '…') : head;
}

/** The first line of `range`, cut to a readable length and with its secrets masked. */
export function excerpt(range: Range, mask: (text: string) => string): Excerpt | undefined {
  const { file } = range;
  const line = file.line(file.position(range.start).line);
  const from = Math.max(line.start, range.start - REACH);
  const text = file.text.slice(from, Math.min(line.end, range.start + REACH));
  const within = (offset: number): number => Math.max(0, Math.min(offset - from, text.length));
  const indentation = text.length - text.trimStart().length;
  const concealed = file.concealed.map(({ start, end }) => ({
    start: Math.max(within(start), indentation),
    end: within(end),
  }));
  const hidden = [...concealed, ...valuesOfSecretKeys(text), ...loginsIn(text), ...privateKeysIn(text)];
  const shown = mergeOverlaps(hidden).reduceRight<Excerpt>((result, stretch) => splice(result, stretch, MASK), {
    text,
    start: within(range.start),
    end: within(range.end),
  });
  return shorten(maskKnownSecrets(shown, mask));
}
