// `arcaflow init`: a first workflow, and what an editor needs in order to check it.
import { existsSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { makeFolders } from '../../util/make-folders.ts';
import { causeOf } from '../../util/errors.ts';
import { printable } from '../../util/printable.ts';
import { CommandError, type CommandContext, type Reply } from '../context.ts';
import { shellWord } from '../../util/shell-word.ts';

const WORKFLOW = `# "arcaflow run --set name=Ada" runs this workflow, and "arcaflow validate" checks it.
input:
  name: {type: string, default: World, description: Whom to greet.}

steps:
  greet:
    # A built-in plugin needs nothing but Node. To run a container, give a step "image" and "run" instead.
    plugin: {builtin: example}
    input:
      name:
        _type: nickname
        nick: !expr $.input.name

outputs:
  success:
    message: !expr $.steps.greet.outputs.success.message
`;

/** The YAML language server takes tags only from the editor's settings, and marks each other tag as an error. */
const EDITOR_SETTINGS = {
  'yaml.customTags': [
    '!expr scalar',
    '!ordisabled scalar',
    '!wait-optional scalar',
    '!soft-optional scalar',
    '!oneof mapping',
  ],
};

/** A relative path if the project has its own copy of the package, so that the file works in every checkout. */
function schemaPathFrom(folder: string): string {
  const installed = createRequire(import.meta.url).resolve('arcaflow-ts/schemas/workflow.json');
  for (let parent = folder; ; parent = dirname(parent)) {
    const own = join(parent, 'node_modules/arcaflow-ts/dist/schemas/workflow.json');
    if (existsSync(own)) return relative(folder, own).replaceAll(sep, '/');
    if (parent === dirname(parent)) return installed;
  }
}

/** Gives false, and changes nothing, if anything has that name already. */
function createFile(path: string, text: (folder: string) => string): boolean {
  try {
    const folder = dirname(resolve(path));
    makeFolders(folder);
    writeFileSync(path, text(realpathSync(folder)), { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw new CommandError(`cannot write ${path}: ${causeOf(error)}`);
  }
}

export function initCommand({ invocation: { operands, flags }, display }: CommandContext): Reply {
  const [given = flags.workflow || '.'] = operands;
  const place = flags.context && resolve(given) !== given ? join(flags.context, given) : given;
  const path = /\.ya?ml$/.test(place) ? place : join(place, 'workflow.yaml');
  if (!createFile(path, (folder) => `# yaml-language-server: $schema=${schemaPathFrom(folder)}\n${WORKFLOW}`))
    throw new CommandError(
      `${path} exists already, so nothing was written; for another name, run arcaflow init NAME.yaml`,
    );

  const settings = join(dirname(path), '.vscode/settings.json');
  const written = [path];
  if (createFile(settings, () => `${JSON.stringify(EDITOR_SETTINGS, undefined, 2)}\n`)) written.push(settings);
  else display.say('info', `${settings} was left as it is; it needs ${JSON.stringify(EDITOR_SETTINGS).slice(1, -1)}`);
  const next = path === 'workflow.yaml' ? 'arcaflow run' : `arcaflow run ${shellWord(path)}`;
  return { stdout: printable(`${written.map((file) => `wrote ${file}\n`).join('')}to run it: ${next}\n`) };
}
