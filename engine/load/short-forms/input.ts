// A workflow's `input`, which is either a scope or a map from names to short properties.
import { readScope } from '../../../schema/read-type/read-type.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import type { Range } from '../../../source/source-file.ts';
import { MapNode, ScalarNode, type Entry, type Node } from '../../../source/yaml/nodes.ts';
import { mapAt } from '../../../source/yaml/rewrite.ts';
import { quote } from '../../../util/wording.ts';
import { expandProperties, scopeOf } from './property.ts';
import { expandLongType } from './scope.ts';

const SCOPE_KEYS = ['root', 'objects'];

export function emptyInput(place: Range): Node {
  return scopeOf(mapAt(place));
}

/** Gives `undefined` once it has reported why the input cannot be made out. */
export function expandInput({ key, value }: Entry, problems: Problems): Entry | undefined {
  if (value instanceof ScalarNode && value.isNull) return { key, value: emptyInput(key) };
  if (!(value instanceof MapNode)) {
    problems.error('invalid-value', 'input must be a map from names to types', key, 'write input: {name: string}');
    return undefined;
  }
  const [lacking, ...others] = SCOPE_KEYS.filter((name) => !value.entries.has(name));
  if (lacking === undefined) return { key, value: expandLongType(value, problems) };

  const found = new Problems();
  const scope = scopeOf(expandProperties(value, 'input', found));
  // A property may well be called "root". Only a mistake suggests that half of a scope was written.
  const trial = new Problems();
  if (others.length === 0) readScope(scope, trial, 'input', key);
  const [mistake] = [...found.list, ...trial.list].filter(({ severity }) => severity === 'error');
  if (others.length > 0 || !mistake) {
    for (const problem of found.list) problems.add(problem);
    return { key, value: scope };
  }
  const hint = `if this input is a scope in the long form, it also needs ${quote(lacking)}`;
  problems.add({ ...mistake, hint: mistake.hint?.startsWith('did you') ? `${mistake.hint} Or, ${hint}` : hint });
  return undefined;
}
