// What Rigel does before a test, and a workflow leaves to its user: building images, and logging in.
import { conceal } from '../../source/source-file.ts';
import type { Node } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import { shellWord } from '../../util/shell-word.ts';
import type { ConvertedJob, Draft, Job } from './draft.ts';
import type { Reader } from './reader.ts';
import { Expression, spell, type Setting } from './values.ts';

/** A word of a command. A variable that is not declared comes from the environment, as in Rigel. */
function word(parts: readonly Setting[], reader: Reader): string {
  const pieces = parts.map((part) => {
    const value = reader.known(part);
    if (value !== undefined) return value === '' ? '' : shellWord(spell(value));
    const { inputs, text } = part as Expression;
    return `"\${${(inputs[0] ?? text.split('.').at(-1) ?? '').replace(/\W/g, '_')}}"`;
  });
  return pieces.join('');
}

function leaveToUser(job: Job, draft: Draft, what: string, commands: readonly string[]): ConvertedJob {
  const lines = [`First, ${what} of the job ${quote(job.name)}:`, ...commands.map((command) => `  ${command}`)];
  if (!lines.every((line) => draft.notes.includes(line))) draft.notes.push(...lines);
  draft.reader.warn(
    `the job ${quote(job.name)} becomes no step, as a workflow builds no images`,
    job.place,
    `first run: ${commands.join(' && ')}`,
  );
  return { ids: [] };
}

export function convertDockerfile(job: Job, draft: Draft): ConvertedJob {
  return leaveToUser(job, draft, 'write and keep the Dockerfile', [`rigel run job ${shellWord(job.name)}`]);
}

export function convertBuild(job: Job, draft: Draft): ConvertedJob {
  const { reader } = draft;
  const settings = job.settings.allow(
    ['image', 'tags', 'force_tag_latest', 'buildargs', 'platforms', 'load', 'push'],
    'warning',
  );
  const read = (node: Node | undefined): string => word(reader.parts(node), reader);
  const image = read(settings.need('image'));
  // A colon before the last slash is that of a registry's port.
  const [, repository = image, ownTag] = /^(.*):([^/:]+)$/.exec(image) ?? [];
  const tags = new Set([...(ownTag ? [ownTag] : []), ...reader.items(settings.get('tags'), 'tags').map(read)]);
  const forcesLatest = settings.get('force_tag_latest');
  if (tags.size === 0 || !forcesLatest || reader.flag(forcesLatest)) tags.add('latest');
  const names = [...tags].map((tag) => `${repository}:${tag}`);
  const platforms = reader.items(settings.get('platforms'), 'platforms').map(read);
  const build = [
    'podman build',
    ...names.map((name) => `-t ${name}`),
    ...(platforms.length > 0 ? [`--platform ${platforms.join(',')}`] : []),
    ...Array.from(
      reader.fields(settings.get('buildargs'), 'buildargs').entries,
      ([name, { value }]) => `--build-arg ${shellWord(name)}=${read(value)}`,
    ),
    read(job.application.get('dir')) || '.',
  ];
  const pushes = /^(true|"\$)/i.test(read(settings.get('push'))) ? names.map((name) => `podman push ${name}`) : [];
  return leaveToUser(job, draft, 'build the image', [build.join(' '), ...pushes]);
}

/** Rigel connects every provider, whichever jobs run. */
export function convertProviders(providers: Node | undefined, draft: Draft): void {
  const { reader } = draft;
  for (const [name, { key, value }] of reader.fields(providers, 'providers').entries) {
    const provider = reader.fields(value, `the provider ${quote(name)}`, key);
    const settings = reader.fields(provider.get('with'), 'with');
    for (const [setting, entry] of settings.entries) {
      if (/password|secret|key/.test(setting)) conceal(entry.value);
    }
    const kind = reader.constant(provider.need('provider')).split('.').at(-1);
    if (kind !== 'ContainerRegistryProvider') {
      reader.warn(`the provider ${quote(name)} is left out, as a workflow has nothing like ${kind}`, key);
      continue;
    }
    for (const part of reader.parts(settings.get('password'))) {
      if (part instanceof Expression) for (const input of part.inputs) reader.secrets.add(input);
    }
    const login = `podman login ${word(reader.parts(settings.get('server')), reader) || 'docker.io'}`;
    draft.notes.push(`For private images, first log in: ${login} (or docker login)`);
    reader.warn(
      `the provider ${quote(name)} is left out, as the engine uses stored logins`,
      key,
      `first run: ${login}, or docker login`,
    );
  }
}
