import * as t from '../../schema/declare.ts';
import { commonContainerSettings, commonHostSettings, pullPolicy, textLike } from '../shared/image-settings.ts';

const DEFAULT_NAME_PREFIX = 'arcaflow_podman';

/** An empty prefix stands for the default, as in the Go engine. */
export function namePrefixOf({ containerNamePrefix }: PodmanSettings['podman']): string {
  return containerNamePrefix || DEFAULT_NAME_PREFIX;
}

const program = t.settings('Podman', {
  path: t.withDefault(t.string({ min: 1 }), 'podman'),
  connectionName: t.optional(t.string({ min: 1 })),
  containerNamePrefix: t.withDefault(
    textLike(/^([a-z\d][\w.-]*)?$/i, 'letters, digits, "_", "." and "-", starting with a letter or digit'),
    DEFAULT_NAME_PREFIX,
  ),
  rngSeed: t.withDefault(t.integer(), 0n),
});

const container = t.settings('PodmanContainer', {
  ...commonContainerSettings,
  Env: t.optional(t.list(textLike(/^[^=]+=./s, 'NAME=value'))),
});

const host = t.settings('PodmanHost', {
  ...commonHostSettings,
  NetworkMode: t.optional(
    textLike(
      /^([a-z\d][\w.-]*|(bridge|container|pasta|slirp4netns|ns):.*)$/i,
      'none, private, host, bridge[:…], container:…, pasta:…, slirp4netns:…, ns:… or the name of a network',
    ),
  ),
  CgroupnsMode: t.optional(textLike(/^(|host|private|(ns|container):.+)$/, 'host, private, ns:… or container:…')),
});

const deployment = t.settings('PodmanDeployment', {
  imagePullPolicy: pullPolicy,
  imagePlatform: t.optional(textLike(/^[\w.-]+(\/[\w.-]+){1,2}$/, 'os/arch, such as linux/arm64')),
  container: t.withDefault(container, {}),
  host: t.withDefault(host, {}),
});

export const podmanSettings = t.settings('PodmanDeployer', {
  podman: t.withDefault(program, {}),
  deployment: t.withDefault(deployment, {}),
});

export type PodmanSettings = t.Infer<typeof podmanSettings>;
