// A step's kind, when it is not written, and its kind's own short forms.
import type { Problems } from '../../../source/diagnostics/problems.ts';
import { ScalarNode, type Entry, type MapNode } from '../../../source/yaml/nodes.ts';
import { nearest, suggest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';
import type { Provider } from '../../provider.ts';
import { shapeOf, type Providers } from '../step-shape.ts';
import { STEP_HABITS } from './habits.ts';

interface WrittenStep extends Entry {
  readonly value: MapNode;
}

/** The first provider that one of the step's keys implies, with that key. */
function impliedKind(node: MapNode, { byKind, defaultKind }: Providers): [Provider, string] | undefined {
  const fallback = byKind.get(defaultKind);
  // An embedder's own default kind may have a key such as `image`, and its steps must stay of that kind.
  const counts = (name: string): boolean =>
    node.entries.has(name) && !(fallback && shapeOf(fallback).properties.has(name));
  for (const provider of byKind.values()) {
    const key = provider.shortForms?.impliedBy?.find(counts);
    if (key !== undefined) return [provider, key];
  }
  return undefined;
}

/** Gives `undefined` once it has reported that there is no such kind. */
export function findProvider(
  { key, value: node }: WrittenStep,
  providers: Providers,
  problems: Problems,
): Provider | undefined {
  const { byKind, defaultKind } = providers;
  const written = node.get('kind');
  const [implied] = (!written && impliedKind(node, providers)) || [];
  if (implied) return implied;
  const kind = written instanceof ScalarNode ? written.text : written ? '' : defaultKind;
  const provider = byKind.get(kind);
  if (!provider) {
    const hint = suggest(kind, byKind.keys());
    problems.error('unknown-name', `there is no step kind ${quote(kind)}`, written ?? key, hint);
    return undefined;
  }
  if (written || namesItsKind(node, provider)) return provider;
  const meant = likeliestKind(node, provider, byKind.values());
  // A kind that a key implies lacks that key here, or has it misspelt, and the check of the step's keys says so.
  if (meant !== provider && !meant.shortForms?.impliedBy) {
    const message = `step ${quote(key.text)} has the keys of a ${meant.kind} step, but no "kind"`;
    problems.error('missing-key', message, key, `add kind: ${meant.kind}`);
  }
  return meant;
}

/** Whether the step has one of the keys without which it could not be of this kind. */
function namesItsKind(node: MapNode, { settings }: Provider): boolean {
  return [...(settings?.properties ?? [])].some(([name, { required }]) => required && node.entries.has(name));
}

/** The kind that the step's keys fit best, so that its mistakes are told as those of the kind that was meant. */
function likeliestKind(node: MapNode, fallback: Provider, candidates: Iterable<Provider>): Provider {
  const names = [...node.entries.keys()];
  const strays = (provider: Provider): number => {
    const { properties } = shapeOf(provider);
    const fits = (name: string): boolean =>
      properties.has(STEP_HABITS.get(name)?.key ?? name) ||
      properties.has(name) ||
      nearest(name, provider.shortForms?.impliedBy ?? []) !== undefined;
    return names.filter((name) => !fits(name)).length;
  };
  let best = fallback;
  for (const provider of candidates) {
    const lacksKey = [...shapeOf(provider).properties].some(([name, each]) => each.required && !names.includes(name));
    const isCandidate = provider.shortForms?.impliedBy !== undefined || (strays(provider) === 0 && !lacksKey);
    if (isCandidate && strays(provider) < strays(best)) best = provider;
  }
  return best;
}

/** As in Actions, where a job has both a matrix and the work to do. `owner` is the kind that has the key `name`. */
function mixesLoopAndStep(name: string, provider: Provider, owner: Provider | undefined): boolean {
  const hasBody = (kind: Provider): boolean => shapeOf(kind).properties.has('steps');
  if (!owner || hasBody(owner) === hasBody(provider)) return false;
  return (
    owner.shortForms?.impliedBy?.includes(name) === true || owner.settings?.properties.get(name)?.required === true
  );
}

/**
 * Reports the keys that belong to another tool, or to another kind of step. Gives their names, and those of the keys
 * that they were meant for, since it would not help to report these as missing too.
 */
export function findForeignKeys(
  node: MapNode,
  provider: Provider,
  providers: Providers,
  subject: string,
  problems: Problems,
): string[] {
  const { properties } = shapeOf(provider);
  const [, cause] = (!node.entries.has('kind') && impliedKind(node, providers)) || [];
  const found: string[] = [];
  for (const [name, { key }] of node.entries) {
    if (properties.has(name)) continue;
    const habit = STEP_HABITS.get(name);
    const owner = [...providers.byKind.values()].find((other) => shapeOf(other).properties.has(habit?.key ?? name));
    let hint: string;
    if (habit && properties.has(habit.key)) {
      hint = `here it is called ${quote(habit.key)}, as in ${habit.key}: ${habit.example}`;
      if (!node.entries.has(habit.key)) found.push(habit.key);
    } else if (mixesLoopAndStep(name, provider, owner)) {
      hint = 'a loop is a step of its own: put what it runs under its "steps", with an ID';
    } else if (owner && nearest(name, properties.keys()) === undefined) {
      const why = cause === undefined ? '' : `, since it has ${quote(cause)}`;
      hint = `${quote(habit?.key ?? name)} is a key of ${owner.kind} steps, and this is a ${provider.kind} step${why}`;
    } else continue;
    problems.error('unknown-key', `${subject} has no key ${quote(name)}`, key, hint);
    found.push(name);
  }
  return found;
}
