// Adds to a pod what it takes to copy files in and artifacts out.
//
//   tools (helper image)  ─▶  setup (step's image)  ─▶  the step's container
//   puts BusyBox on the       mirrors the shared        keeper (step's image), which serves the artifacts
//   volume                    paths, takes the files
//
// Two of them run the step's image, so that they have its user and see its files. They use none of its programs.
import type { V1Container, V1PodSpec, V1ResourceRequirements } from '@kubernetes/client-node';
import { literal } from '../manifest.ts';
import type { HelperSettings } from '../settings.ts';
import type { SharedPath } from './layout.ts';
import { INSTALL_TOOLS, MIRROR, shellCommand, VOLUME_PATH, WAIT_FOR_REMOVAL, WAIT_UNTIL_READY } from './scripts.ts';

export const TOOLS = 'arcaflow-tools';
export const SETUP = 'arcaflow-setup';
export const KEEPER = 'arcaflow-keeper';
const VOLUME = 'arcaflow-files';
/** The keeper's share counts beside the step's, so it is small. */
const KEEPER_AMOUNTS = { cpu: '250m', memory: '64Mi' };

/** A quota asks every container for the amounts that it limits, and so does the Guaranteed class of service. */
function resourcesLike({ resources }: V1Container, amounts?: Readonly<Record<string, string>>): V1ResourceRequirements {
  const like = (given: Record<string, string> = {}): Record<string, string> =>
    Object.fromEntries(
      Object.entries(given)
        .filter(([name]) => ['cpu', 'memory', 'ephemeral-storage'].includes(name))
        .map(([name, amount]) => [name, amounts?.[name] ?? amount]),
    );
  return { requests: like(resources?.requests), limits: like(resources?.limits) };
}

/** The step's container is the last of `containers`, and stays so. */
export function withHelpers(
  spec: V1PodSpec,
  helper: HelperSettings,
  shared: readonly SharedPath[],
  hasArtifacts: boolean,
): V1PodSpec {
  const main = spec.containers.at(-1) as V1Container;
  const { image, imagePullPolicy, securityContext, env, envFrom } = main;
  const wholeVolume = { name: VOLUME, mountPath: VOLUME_PATH };
  const mounts = [
    ...(main.volumeMounts ?? []),
    ...shared.map(({ path }) => ({ name: VOLUME, mountPath: path, subPath: MIRROR + path })),
  ];
  const helperContainer = (name: string, command: string[], amounts?: Record<string, string>): V1Container => ({
    name,
    image,
    imagePullPolicy,
    command: command.map(literal),
    securityContext,
    resources: helper.resources ?? resourcesLike(main, amounts),
    volumeMounts: [wholeVolume],
    terminationMessagePolicy: 'FallbackToLogsOnError',
  });
  const keeper = {
    ...helperContainer(KEEPER, shellCommand(WAIT_FOR_REMOVAL), KEEPER_AMOUNTS),
    volumeMounts: [wholeVolume, ...mounts],
    ...(mounts.some((mount) => 'subPathExpr' in mount) && { env, envFrom }),
  };
  return {
    ...spec,
    volumes: [...(spec.volumes ?? []), { name: VOLUME, emptyDir: {} }],
    initContainers: [
      ...(spec.initContainers ?? []),
      { ...helperContainer(TOOLS, ['busybox', 'sh', '-c', INSTALL_TOOLS]), image: helper.image },
      helperContainer(SETUP, shellCommand(WAIT_UNTIL_READY)),
    ],
    containers: [...spec.containers.slice(0, -1), ...(hasArtifacts ? [keeper] : []), { ...main, volumeMounts: mounts }],
  };
}
