// A container step without `kind`, and the usual mistakes with `run`.
import type { ShortForms } from '../../engine/load/short-forms/contract.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { ScalarNode, type MapNode } from '../../source/yaml/nodes.ts';
import { withoutKeys } from '../../source/yaml/rewrite.ts';
import { quote } from '../../util/wording.ts';
import { expandDeploy } from '../shared/launch/old-deployer.ts';
import { REPLACED_BY_RUN } from './fields.ts';

/** Reports a faulty `run` with advice, and gives the step without it, so that it is not reported again. */
export function checkRun(step: MapNode, problems: Problems, subject: string): MapNode {
  const run = step.entries.get('run');
  if (!run) return step;
  const { key, value } = run;
  const conflicting = REPLACED_BY_RUN.find((name) => step.entries.has(name));
  if (conflicting !== undefined) {
    const message = `${subject} cannot have both ${quote(conflicting)} and "run"`;
    problems.error('conflicting-keys', message, key, 'write the whole command in "run"');
  } else if (!(value instanceof ScalarNode)) {
    const hint = 'write several lines under "run: |", or a list of arguments as "command"';
    problems.error('invalid-value', `${subject}.run must be the text of a shell script`, value, hint);
  } else if (value.isNull || value.text.trim() === '') {
    // An empty script would succeed, having done nothing.
    problems.error('invalid-value', `${subject}.run must be the text of a shell script, but has no value`, key);
  } else return step;
  return withoutKeys(step, 'run');
}

export const SHORT_FORMS: ShortForms = {
  impliedBy: ['image'],
  hints: new Map([['image', 'add "image: NAME" to run it in a container, or "host: true" to run it on this machine']]),
  expand: (step, problems, subject) => checkRun(expandDeploy(step, problems), problems, subject),
};
