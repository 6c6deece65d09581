// Adds to a pod what it takes to copy files in and artifacts out.
//
//   tools (helper image)  ─▶  setup (step's image)  ─▶  the step's container
//   puts BusyBox on the       mirrors the shared        keeper (step's image), which serves the artifacts
//   volume                    paths, takes the files
//
// Two of them run the step's image, so that they have its user and see its files. They use none of its programs.
//
// The kubelet takes a second or more to notice that an init container has ended, but starts the other containers at once,
// each after the postStart hook of the one before. So setup is an init container only if it has to wait for files.
import type { V1Container, V1PodSpec, V1ResourceRequirements } from '@kubernetes/client-node';
import { literal } from '../manifest.ts';
import type { HelperSettings } from '../settings.ts';
import { mirrorArguments, type SharedPath } from './layout.ts';
import {
  INSTALL_TOOLS,
  MIRROR,
  SET_UP_ALONE,
  shellCommand,
  VOLUME_PATH,
  WAIT_FOR_REMOVAL,
  WAIT_UNTIL_READY,
} from './scripts.ts';

export const TOOLS = 'arcaflow-tools';
export const SETUP = 'arcaflow-setup';
export const KEEPER = 'arcaflow-keeper';
const VOLUME = 'arcaflow-files';
/** The share of a helper that runs beside the step's container counts too, so it is small. */
const SIDECAR_AMOUNTS = { cpu: '250m', memory: '64Mi' };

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
  { hasArtifacts, hasFiles }: { readonly hasArtifacts: boolean; readonly hasFiles: boolean },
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
    ...helperContainer(KEEPER, shellCommand(WAIT_FOR_REMOVAL), SIDECAR_AMOUNTS),
    volumeMounts: [wholeVolume, ...mounts],
    ...(mounts.some((mount) => 'subPathExpr' in mount) && { env, envFrom }),
  };
  const setupBeside = {
    ...helperContainer(SETUP, shellCommand(SET_UP_ALONE, ['sh', ...mirrorArguments(shared)]), SIDECAR_AMOUNTS),
    lifecycle: { postStart: { exec: { command: shellCommand(WAIT_UNTIL_READY) } } },
  };
  const beside = [...(hasFiles ? [] : [setupBeside]), ...(hasArtifacts ? [keeper] : [])];
  return {
    ...spec,
    volumes: [...(spec.volumes ?? []), { name: VOLUME, emptyDir: {} }],
    initContainers: [
      ...(spec.initContainers ?? []),
      { ...helperContainer(TOOLS, ['busybox', 'sh', '-c', INSTALL_TOOLS]), image: helper.image },
      ...(hasFiles ? [helperContainer(SETUP, shellCommand(WAIT_UNTIL_READY))] : []),
    ],
    containers: [...spec.containers.slice(0, -1), ...beside, { ...main, volumeMounts: mounts }],
  };
}
