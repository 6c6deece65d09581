// `run: TEXT`, and a container step without `kind`.
import type { ShortForms } from '../../engine/load/short-forms/contract.ts';
import * as t from '../../schema/declare.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { ScalarNode, type MapNode } from '../../source/yaml/nodes.ts';
import { listAt, renamed, scalarAt, withEntries, withoutKeys, writtenAs } from '../../source/yaml/rewrite.ts';
import { quote } from '../../util/wording.ts';
import { described } from '../shared/enabling.ts';
import { expandDeploy } from '../shared/launch/old-deployer.ts';

/** With `-e` the script stops at the first command that fails, so a later one cannot hide the failure. */
const SHELL = ['/bin/sh', '-ec'];
const RIVALS = ['command', 'entrypoint'];

function expandRun(step: MapNode, problems: Problems, subject: string): MapNode {
  const run = step.entries.get('run');
  if (!run) return step;
  const { key, value } = run;
  const rest = withoutKeys(step, 'run');
  const rival = RIVALS.find((name) => step.entries.has(name));
  if (rival !== undefined) {
    const message = `${subject} cannot have both ${quote(rival)} and "run"`;
    problems.error('conflicting-keys', message, key, 'write the whole command in "run"');
  } else if (!(value instanceof ScalarNode)) {
    const hint = 'write several lines under "run: |", or a list of arguments as "command"';
    problems.error('invalid-value', `${subject}.run must be the text of a shell script`, value, hint);
  } else if (value.isNull || value.text.trim() === '') {
    // An empty script would succeed, having done nothing.
    problems.error('invalid-value', `${subject}.run must be the text of a shell script, but has no value`, key);
  } else {
    const words = [...SHELL.map((word) => scalarAt(key, word)), writtenAs('', value)];
    return withEntries(rest, renamed({ key, value: listAt(value, words) }, 'entrypoint'));
  }
  return rest;
}

export const SHORT_FORMS: ShortForms = {
  impliedBy: ['image'],
  keys: {
    run: t.optional(t.string({ min: 1, takesScalars: true }), {
      ...described('A script for /bin/sh -e. Nothing is substituted into it: pass values through env.'),
      conflicts: RIVALS,
    }),
  },
  expand: (step, problems, subject) => expandRun(expandDeploy(step, problems), problems, subject),
};
