// The keys of a host step. Those that it does not declare anew are a container step's.
import * as t from '../../schema/declare.ts';
import { argument, artifactList, artifactName, script, STARTING_FIELDS } from '../container/fields.ts';
import { described } from '../shared/enabling.ts';

const { run, env, ready, duration, exit_codes } = STARTING_FIELDS;

const namedPath = t.string({
  check: (text) =>
    ['', '.', '..'].includes(artifactName(text)) || text.includes('\0')
      ? 'must be a path that ends in a name'
      : undefined,
});

export const SETTINGS = t.settings('Host', {
  host: t.required(t.bool(), described('Runs the step on this machine, without a container.')),
});

export const HOST_FIELDS = {
  run: t.optional(script, { display: run.display, conflicts: ['command'] }),
  command: t.optional(t.list(argument, { min: 1 }), {
    ...described('The program and its arguments. No shell reads them.'),
    requiredIfNot: ['run'],
  }),
  env,
  workdir: t.optional(
    t.string({ min: 1 }),
    described('The working folder, from the context folder. It is made if it is missing.'),
  ),
  ready,
  duration,
  exit_codes,
  artifacts: t.optional(artifactList(namedPath), described('Files or folders to keep, from the working folder.')),
};

export type HostFields = t.InferShape<typeof HOST_FIELDS>;
