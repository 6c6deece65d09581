// The keys and outputs of a container step.
import { isAbsolute, posix, resolve } from 'node:path';
import type { Volume } from '../../deployers/container.ts';
import { parseVolume } from '../../deployers/shared/image-settings.ts';
import * as t from '../../schema/declare.ts';
import type { OutputSchema } from '../../schema/types.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { MapNode } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import { described, output } from '../shared/enabling.ts';
import { DURATION } from '../../schema/duration.ts';
import { incidental } from '../shared/typed-fields.ts';

const checkArgument = (text: string): string | undefined =>
  text.includes('\0') ? 'cannot hold a zero byte' : undefined;
export const argument = t.string({ takesScalars: true, check: checkArgument });
const variableName = t.string({
  check: (text) => (/^[^\s=\0]+$/.test(text) ? undefined : 'must be a name without spaces or "="'),
});

/** The volumes, with relative sources made absolute. */
export function locateVolumes(written: readonly string[] | undefined, contextFolder: string): Volume[] {
  const volumes = (written ?? []).flatMap((text) => parseVolume(text) ?? []);
  return volumes.map(({ source, ...rest }) => ({
    ...rest,
    source: isAbsolute(source) ? source : resolve(contextFolder, source),
  }));
}

export function artifactName(path: string): string {
  return posix.basename(posix.normalize(path));
}

function checkArtifactNames(artifacts: readonly Value[]): string | undefined {
  const paths = artifacts.map((artifact) => (isMap(artifact) ? artifact.get('path') : artifact));
  const names = paths.filter((path) => typeof path === 'string').map(artifactName);
  const repeated = names.find((name, index) => names.indexOf(name) < index);
  return repeated && `has two artifacts named ${quote(repeated)}, which would overwrite each other`;
}

const volume = t.string({
  check: (text) => (parseVolume(text) ? undefined : 'must be SOURCE:/TARGET or SOURCE:/TARGET:OPTIONS'),
});
const isAbsolutePath = (text: string): boolean => text.startsWith('/') && !text.includes('\0');
const belowRoot = t.string({
  check: (text) => (isAbsolutePath(text) && artifactName(text) !== '' ? undefined : 'must be an absolute path below /'),
});
const workdir = t.string({ check: (text) => (isAbsolutePath(text) ? undefined : 'must be an absolute path') });
const source = t.string({ min: 1 });

export interface DeclaredArtifact {
  readonly path: string;
  readonly optional: boolean;
}

/** A list whose items are each a path, or `{path, optional}`. */
export function artifactList(path: t.Declared<string>): t.Declared<(string | DeclaredArtifact)[]> {
  const optional = t.withDefault(t.bool(), false, described('Whether the step may succeed without it.'));
  const items = t.either(path, t.settings('Artifact', { path, optional }));
  return { kind: 'list', items, check: checkArtifactNames };
}

export function artifactsOf({ artifacts = [] }: Pick<StartingFields, 'artifacts'>): DeclaredArtifact[] {
  return artifacts.map((artifact) => (typeof artifact === 'string' ? { path: artifact, optional: false } : artifact));
}

export const REPLACED_BY_RUN = ['command', 'entrypoint'];

export const script = t.string({
  takesScalars: true,
  check: (text) => (text.trim() === '' ? 'must be the text of a shell script' : checkArgument(text)),
});

function checkReady(ready: ValueMap): string | undefined {
  return ['port', 'log', 'command'].filter((key) => ready.has(key)).length === 1
    ? undefined
    : 'needs exactly one of "port", "log" and "command"';
}

// A pattern is taken as a string, so that an expression can build one.
const logPattern = t.either(t.pattern(), t.string({ check: () => 'must be an RE2 pattern' }));

const READY = t.settings(
  'Ready',
  {
    port: t.optional(t.integer({ min: 1n, max: 65535n }), described('A TCP port that it listens on once it is ready.')),
    log: t.optional(logPattern, described('A pattern that a line of its output matches once it is ready.')),
    command: t.optional(t.list(argument, { min: 1 }), described('A command that exits with 0 once it is ready.')),
    timeout: t.withDefault(DURATION, '60s', described('How long it may take to become ready.')),
  },
  checkReady,
);

export type Ready = t.Infer<typeof READY>;

export const IMAGE_FIELD = { image: t.required(t.string({ min: 1 }), described('The image to run.')) };

export const STARTING_FIELDS = {
  run: t.optional(script, {
    ...described('A shell script, which stops at the first failure. Pass values through env: nothing is substituted.'),
    conflicts: REPLACED_BY_RUN,
  }),
  command: t.optional(t.list(argument), described("Replaces the image's CMD.")),
  entrypoint: t.optional(t.list(argument), described("Replaces the image's ENTRYPOINT.")),
  env: t.optional(t.map(variableName, argument), described('Environment variables.')),
  workdir: t.optional(workdir, described("Replaces the image's working folder, and is made if it is missing.")),
  // The sources' paths do not count for resuming. Their contents do, through `fileDigests`.
  files: incidental(
    t.optional(
      t.map(belowRoot, t.either(source, t.list(source))),
      described('Files or folders to copy in, as /TARGET: SOURCE. The items of a list go to /TARGET/INDEX/NAME.'),
    ),
  ),
  volumes: t.optional(
    t.list(volume),
    described('SOURCE:TARGET[:OPTIONS]. A relative source starts at the context folder.'),
  ),
  ready: t.optional(READY, described('How to tell that it has started.')),
  duration: t.optional(DURATION, described('Stops it this long after it has started.')),
  exit_codes: t.optional(
    t.list(t.integer({ min: 0n, max: 255n }), { min: 1 }),
    described('The exit codes that count as success: only 0 by default.'),
  ),
  artifacts: t.optional(artifactList(belowRoot), described('Files or folders to copy out before it is removed.')),
};

export type StartingFields = t.InferShape<typeof STARTING_FIELDS>;

/** The fields that say how a started container, or a host step's command, is supervised. */
export type SupervisedFields = Pick<StartingFields, 'run' | 'ready' | 'duration' | 'exit_codes' | 'artifacts'>;

export function lifetimeOf({ entries }: MapNode): 'endless' | 'fixed' | undefined {
  return entries.has('duration') ? 'fixed' : entries.has('ready') ? 'endless' : undefined;
}

export const STARTED = output('ContainerStarted', { address: t.string() });

const RESULT = {
  exit_code: t.integer(),
  stdout: t.string(),
  stderr: t.string(),
  artifacts: t.map(t.string(), t.string()),
};

export const OUTPUTS: Readonly<Record<string, OutputSchema>> = {
  success: output('ContainerResult', RESULT),
  error: output('ContainerResult', RESULT, true),
};
