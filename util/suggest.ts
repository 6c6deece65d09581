import { distance } from 'fastest-levenshtein';
import { grouped, joinWords, quote } from './wording.ts';

const FEW_CHOICES = 8;
const MOST_LISTED = 20;
const MOST_SEARCHED = 1000;

function sortedLetters(text: string): string {
  return [...text].sort().join('');
}

/** The choice that `name` is most likely a slip for. */
export function nearest(name: string, choices: Iterable<string>): string | undefined {
  if (name.length > 255) return undefined;
  const wanted = name.toLowerCase();
  let best: string | undefined;
  const extensions: string[] = [];
  let bestDistance = Math.floor(name.length / 3) + 1;
  for (const choice of choices) {
    const candidate = choice.toLowerCase();
    let edits = distance(wanted, candidate);
    // Two swapped letters are one slip.
    if (edits === 2 && sortedLetters(wanted) === sortedLetters(candidate)) edits = 1;
    if (edits < bestDistance) [best, bestDistance] = [choice, edits];
    const [short, long] = wanted.length < candidate.length ? [wanted, candidate] : [candidate, wanted];
    if (short.length >= 4 && long.startsWith(short)) extensions.push(choice);
  }
  // Such as "warn" for "warning".
  return best ?? (extensions.length === 1 ? extensions[0] : undefined);
}

/** A hint for an unknown name: the nearest choice, or all of them when they are few. */
export function suggest(name: string, choices: Iterable<string>): string | undefined {
  const all = [...choices];
  const match = nearest(name, all);
  if (match !== undefined) return `did you mean ${quote(match)}?`;
  if (all.length === 0 || all.length > FEW_CHOICES) return undefined;
  return `expected ${joinWords(all.map(quote), 'or')}`;
}

/** For a name that data lacks, where no declaration tells what there is: the names that it has, the nearest first. */
export function listChoices(
  name: string,
  choices: ReadonlyMap<string | bigint, unknown> | ReadonlySet<string>,
  noun: string,
): string {
  if (choices.size === 0) return `it has no ${noun}`;
  const names: string[] = [];
  for (const choice of choices.keys()) if (names.push(String(choice)) === MOST_SEARCHED) break;
  const match = nearest(name, names);
  const listed = [...new Set([...(match === undefined ? [] : [match]), ...names])].slice(0, MOST_LISTED).map(quote);
  const rest = choices.size > listed.length ? [`${grouped(choices.size - listed.length)} more`] : [];
  return `it has ${joinWords([...listed, ...rest], 'and')}`;
}
