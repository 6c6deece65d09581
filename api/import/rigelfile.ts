// Converts one sequence or job of a Rigelfile into a workflow. docs/guides/rigel.md has the mapping.
import { Problems } from '../../source/diagnostics/problems.ts';
import type { SourceFile } from '../../source/source-file.ts';
import { MapNode, type Entry } from '../../source/yaml/nodes.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { OverBudget } from './budget.ts';
import { Draft } from './draft.ts';
import { convertProviders } from './preparations.ts';
import { printWorkflow } from './print.ts';
import { Reader, type Fields } from './reader.ts';
import { StageConverter } from './stages.ts';

const TOP_KEYS = ['application', 'jobs', 'sequences', 'vars', 'providers'];

/** By a top key that only they have. */
const OLDER_FORMS = new Map([
  [
    'applications',
    {
      name: 'of spring 2023',
      hint: 'move "jobs" to the top beside "application", write {{ vars.X }} for {{ X }}, give each sequence "stages", and move components to a ComposePlugin job',
    },
  ],
  ...['packages', 'deploy', 'simulate'].map(
    (key) =>
      [
        key,
        { name: 'of Rigel 0.2', hint: 'only the form of Rigel 0.3, with "application" and "jobs", can be converted' },
      ] as const,
  ),
]);

/** With neither, the file must have just one sequence, or else just one job. */
export interface Choice {
  readonly sequence?: string | undefined;
  readonly job?: string | undefined;
}

/** Other tags make Python objects or call functions. Nothing is run, and reading on without them would change values. */
function parse(file: SourceFile, problems: Problems): MapNode | undefined {
  const found = new Problems();
  const root = parseYaml(file, found, { tags: ['!!python/tuple'] });
  for (const problem of found.list) {
    if (problem.code !== 'unknown-tag') problems.add(problem);
    else problems.error('unknown-tag', 'no tag but !!python/tuple can be converted', problem.range);
  }
  if (!root || root instanceof MapNode) return root;
  problems.error('invalid-value', 'a Rigelfile must be a map with "application" and "jobs"', root);
  return undefined;
}

function refuseOlderForm(root: MapNode, problems: Problems): boolean {
  for (const [key, { name, hint }] of OLDER_FORMS) {
    const place = root.entries.get(key)?.key;
    if (!place) continue;
    problems.error(
      'old-syntax',
      `this Rigelfile has the older form ${name}, with ${quote(key)} at the top`,
      place,
      hint,
    );
    return true;
  }
  return false;
}

function choose(
  { sequence, job }: Choice,
  sequences: Fields,
  jobs: Fields,
  problems: Problems,
): { kind: string; name: string; entry: Entry } | undefined {
  const isJob = job !== undefined || (sequence === undefined && sequences.entries.size === 0);
  const [kind, { entries }] = isJob ? ['job', jobs] : ['sequence', sequences];
  const names = [...entries.keys()];
  const name = job ?? sequence ?? (names.length === 1 ? names[0] : undefined);
  const entry = name === undefined ? undefined : entries.get(name);
  if (name !== undefined && entry) return { kind, name, entry };
  const all = names.length > 0 ? `the ${kind}s are ${joinWords(names.map(quote), 'and')}` : `it has no ${kind}s`;
  if (name === undefined)
    problems.error('missing-key', `choose what to convert, with --sequence or --job`, undefined, all);
  else
    problems.error(
      'unknown-name',
      `the Rigelfile has no ${kind} ${quote(name)}`,
      undefined,
      suggest(name, names) ?? all,
    );
  return undefined;
}

/** Gives `undefined` once it has reported why the choice cannot be converted. Other jobs are not looked at. */
export function convertRigelfile(file: SourceFile, choice: Choice, problems: Problems): string | undefined {
  const root = parse(file, problems);
  if (!root || refuseOlderForm(root, problems)) return undefined;
  try {
    return convertChoice(root, choice, problems);
  } catch (error) {
    if (!(error instanceof OverBudget)) throw error;
    return void problems.error('limit', error.message, undefined, 'convert one job at a time, with --job');
  }
}

function convertChoice(root: MapNode, choice: Choice, problems: Problems): string | undefined {
  const { file } = root;
  const reader = new Reader(problems);
  reader.declareVariables(root.get('vars'));
  const top = reader.fields(root, 'a Rigelfile', { file, start: root.start, end: root.start }).allow(TOP_KEYS);
  const application = reader
    .fields(top.need('application'), 'application', root.entries.get('application')?.key)
    .allow(['distro', 'dir'], 'warning');
  const jobs = reader.fields(top.need('jobs'), 'jobs');
  const draft = new Draft(reader);
  convertProviders(top.get('providers'), draft);
  const chosen = top.get('jobs') && choose(choice, reader.fields(top.get('sequences'), 'sequences'), jobs, problems);
  if (!chosen) return undefined;

  const { kind, name, entry } = chosen;
  const subject = `the ${kind} ${quote(name)}`;
  const converter = new StageConverter(draft, jobs, application);
  if (kind === 'job') converter.job(entry.key, { isDependency: false, needs: [], services: [] });
  else {
    const sequence = reader.fields(entry.value, subject, entry.key).allow(['stages', 'matrix', 'description']);
    const matrix = sequence.entries.get('matrix')?.key;
    if (matrix)
      reader.warn(
        "a sequence's own matrix is left out, as Rigel ignores it",
        matrix,
        'a matrix belongs in a stage, beside "parallel"',
      );
    converter.stages(sequence.need('stages'), []);
  }
  if (draft.steps.size === 0 && problems.errorCount === 0) {
    problems.error(
      'not-imported',
      `${subject} runs no container and judges nothing, so there is no workflow to write`,
      entry.key,
    );
  }
  return problems.errorCount > 0 ? undefined : printWorkflow(draft, `Converted from ${subject} of a Rigelfile.`);
}
