// Taking parts out of text with a pattern.
import * as t from '../../schema/declare.ts';
import { compilePattern, patternFault, type Match, type Pattern } from '../../schema/pattern.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import { COLLECTION_WEIGHT, spend } from '../budget.ts';
import { numberCutAt } from './cut-numbers.ts';
import { ArgumentError, fail, generic, LIST, type Argument, type GenericFunction, type Instance } from './generic.ts';
import { MOST_PIECES, TOO_MANY_PIECES } from './text.ts';

const TEXT = t.string();
const PATTERN = t.either(TEXT, t.pattern());
const NO_NAMES = 'the pattern has no named group, such as (?P<name>\\S+)';

function explainPattern(source: string): string | undefined {
  const fault = patternFault(source);
  return fault && `${quote(source)} is not an RE2 pattern: ${fault}`;
}

function checkPattern([, pattern]: readonly Argument[]): undefined {
  const fault = pattern?.literal && explainPattern(pattern.literal);
  if (fault) throw new ArgumentError(1, fault);
}

function patternOf(source: string): Pattern {
  const fault = explainPattern(source);
  return fault ? fail(fault) : compilePattern(source);
}

/**
 * The text of a group, which is empty if the group took no part. Where the pattern goes on beyond the group, its
 * author has said what surrounds the number, so only the edges of the whole match are checked.
 */
function groupText(text: string, found: Match, group: number): string {
  const [start, end] = [found.start(group), found.end(group)];
  const taken = start < 0 ? '' : text.slice(start, end);
  if (!/^[-+−.,]?\d/.test(taken)) return taken;
  const cut =
    (start === found.start(0) && numberCutAt(text, start)) || (end === found.end(0) && numberCutAt(text, end));
  if (!cut) return taken;
  const hint = 'take the whole of it, as (\\S+) does, or let the pattern match the rest of it outside the group';
  return fail(`the pattern takes ${quote(taken)}, which cuts the number ${quote(cut)} in two; ${hint}`);
}

function mapMatches<T>(text: string, pattern: Pattern, read: (found: Match) => T): T[] {
  const results: T[] = [];
  for (const found of pattern.matches(text)) if (results.push(read(found)) > MOST_PIECES) fail(TOO_MANY_PIECES);
  return results;
}

function match(text: string, source: string): string {
  const pattern = patternOf(source);
  for (const found of pattern.matches(text)) return groupText(text, found, Math.min(1, pattern.groupCount));
  return fail(`nothing in ${quote(text)} matches ${quote(source)}`);
}

function matchAll(text: string, source: string): string[] {
  const pattern = patternOf(source);
  return mapMatches(text, pattern, (found) => groupText(text, found, Math.min(1, pattern.groupCount)));
}

function matchRows(text: string, source: string): ValueMap[] {
  const pattern = patternOf(source);
  const groups = [...pattern.namedGroups];
  if (groups.length === 0) fail(NO_NAMES);
  return mapMatches(text, pattern, (found) => {
    spend(groups.length + COLLECTION_WEIGHT);
    return new Map<string, Value>(groups.map(([name, group]) => [name, groupText(text, found, group)]));
  });
}

/** The rows of a pattern that is written out have a type, so a misspelt name is found before the run. */
function instantiateRows(args: readonly Argument[]): Partial<Instance> | undefined {
  checkPattern(args);
  const source = args[1]?.literal;
  if (source === undefined) return undefined;
  const names = [...compilePattern(source).namedGroups.keys()];
  if (names.length === 0) throw new ArgumentError(1, NO_NAMES);
  const fields = Object.fromEntries(names.map((name) => [name, TEXT]));
  return { returns: t.list(t.object('Match', fields, { idUnenforced: true })) };
}

export const MATCH_FUNCTIONS: Readonly<Record<string, GenericFunction>> = {
  match: generic([TEXT, PATTERN], TEXT, match, checkPattern),
  matchAll: generic([TEXT, PATTERN], t.list(TEXT), matchAll, checkPattern),
  matchRows: generic([TEXT, PATTERN], LIST, matchRows, instantiateRows),
};
