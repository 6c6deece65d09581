// The pod that is sent to the cluster. Nothing added here lowers its Pod Security level.
import type { V1Container, V1EnvVar, V1HostAlias, V1Pod, V1PodSpec } from '@kubernetes/client-node';
import type { ContainerSpec } from '../container.ts';
import type { LaunchOptions, Resources, Service } from '../deployer.ts';
import { hostEntries, proxyExemptions } from '../shared/services.ts';
import { canPrintMark, printingMark } from './log-marks.ts';
import type { PodSettings } from './settings.ts';

const SHM = { name: 'arcaflow-shm', mountPath: '/dev/shm' };

type Needs = Pick<LaunchOptions, 'resources' | 'services'>;

/** What a step decides about its pod. */
export interface Workload extends Needs {
  readonly image: string;
  readonly env: Readonly<Record<string, string>>;
  /** Of the main container. One that is `undefined` is taken out. */
  readonly fields: Partial<V1Container>;
  readonly graceSeconds?: number | undefined;
}

export function pluginWorkload(image: string, needs: Needs): Workload {
  // With `stdinOnce`, a plugin whose engine was killed sees the end of its input, and exits.
  const fields = { args: ['--atp'], stdin: true, stdinOnce: true, tty: undefined };
  return { ...needs, image, env: { PYTHON_UNBUFFERED: '1' }, fields };
}

/** The kubelet would replace `$(NAME)` and `$$`. */
export function literal(text: string): string {
  return text.replace(/\$(?=[$(])/g, () => '$$');
}

/** Unlike a readiness probe, a startup probe ends at its first success, and so disturbs no measurement. */
function startupProbe({ readyPort, readyCommand }: ContainerSpec): V1Container['startupProbe'] {
  const timing = { periodSeconds: 1, timeoutSeconds: 60, failureThreshold: 2 ** 31 - 1 };
  if (readyCommand) return { exec: { command: readyCommand.map(literal) }, ...timing };
  return readyPort === undefined ? undefined : { tcpSocket: { port: readyPort }, ...timing };
}

/** With no grace at all, the kubelet would not wait for an exit code. */
export function toGraceSeconds(milliseconds: number): number {
  return Math.max(1, Math.ceil(milliseconds / 1000));
}

export function containerWorkload(spec: ContainerSpec, needs: Needs): Workload {
  const args = spec.command?.map(literal);
  const { entrypoint } = spec;
  const command = (entrypoint && canPrintMark(entrypoint) ? printingMark(entrypoint) : entrypoint)?.map(literal);
  const probe = startupProbe(spec);
  // The API takes an empty entrypoint for an absent one.
  const program = command?.length === 0 ? { command: args, args: undefined } : { args, ...(command && { command }) };
  return {
    ...needs,
    image: spec.image,
    env: spec.env,
    fields: { ...program, ...(probe && { startupProbe: probe }), ...(spec.workdir && { workingDir: spec.workdir }) },
    graceSeconds: spec.graceMs === undefined ? undefined : toGraceSeconds(spec.graceMs),
  };
}

/** The keys under `pod.spec` whose values the engine replaces. */
export function ignoredKeys({ spec }: PodSettings): string[] {
  const keys = ['image', 'args'].filter((key) => key in spec.pluginContainer);
  if (spec.pluginContainer.stdin === false) keys.push('stdin');
  if (spec.pluginContainer.tty === true) keys.push('tty');
  const restarts = (spec.restartPolicy ?? 'Never') !== 'Never';
  return [...(restarts ? ['restartPolicy'] : []), ...keys.map((key) => `pluginContainer.${key}`)];
}

function environmentOf({ env: configured = [], envFrom }: V1Container, { env, services }: Workload): V1EnvVar[] {
  const variables: V1EnvVar[] = [
    ...configured.filter(({ name }) => !Object.hasOwn(env, name)),
    ...Object.entries(env).map(([name, value]) => ({ name, value: literal(value) })),
  ];
  // What comes from a secret or a config map is unknown here, but the kubelet puts it in the place of `$(NAME)`.
  const fromSources = envFrom?.length ? ['http_proxy', 'no_proxy', 'NO_PROXY'] : [];
  const values = Object.fromEntries([
    ...fromSources.map((name) => [name, `$(${name})`] as const),
    ...variables.map(({ name, value, valueFrom }) => [name, valueFrom ? `$(${name})` : value] as const),
  ]);
  const exemptions = proxyExemptions(values, services);
  return [
    ...variables.filter(({ name, valueFrom }) => valueFrom ?? !Object.hasOwn(exemptions, name)),
    ...Object.entries(exemptions).map(([name, value]) => ({ name, value })),
  ];
}

/** The kubelet writes these into the pod's /etc/hosts, so they need neither a Service nor DNS. */
function hostAliasesOf(services: readonly Service[] | undefined): V1HostAlias[] {
  return hostEntries(services).map(({ hostName, address }) => ({ ip: address, hostnames: [hostName] }));
}

/** Requests equal limits, so that the step gets all that it may use. */
function withResources(container: V1Container, { cpus, memory, shm }: Resources = {}): V1Container {
  const { resources, volumeMounts = [] } = container;
  const amounts = {
    ...(cpus !== undefined && { cpu: `${Math.max(1, Math.round(cpus * 1000))}m` }),
    ...(memory !== undefined && { memory: String(memory) }),
  };
  const [requests, limits] = [resources?.requests, resources?.limits].map((given) => ({ ...given, ...amounts }));
  const otherMounts = volumeMounts.filter(({ mountPath }) => mountPath !== SHM.mountPath);
  return {
    ...container,
    ...(Object.keys(amounts).length > 0 && { resources: { ...resources, requests, limits } }),
    ...(shm !== undefined && { volumeMounts: [...otherMounts, SHM] }),
  };
}

/**
 * As in the Go engine, a security context that names no seccomp profile gets the runtime's, which the `restricted`
 * level asks for. A container's is left alone where it would replace another profile that the pod names.
 */
function withSeccomp(spec: V1PodSpec): V1PodSpec {
  const profile = spec.securityContext?.seccompProfile?.type ?? 'RuntimeDefault';
  if (profile !== 'RuntimeDefault' || spec.os?.name === 'windows') return spec;
  const confine = <T extends V1PodSpec | V1Container>(owner: T): T =>
    owner.securityContext
      ? { ...owner, securityContext: { seccompProfile: { type: profile }, ...owner.securityContext } }
      : owner;
  return {
    ...confine(spec),
    initContainers: spec.initContainers?.map(confine),
    containers: spec.containers.map(confine),
  };
}

/** The main container comes last in `containers`. */
export function podManifest(settings: PodSettings, workload: Workload): V1Pod & { spec: V1PodSpec } {
  const { metadata } = settings;
  const { pluginContainer, containers = [], ...spec } = settings.spec;
  const { image, fields, resources, graceSeconds } = workload;
  const main = { ...pluginContainer, ...fields, image, env: environmentOf(pluginContainer, workload) };
  const hostAliases = hostAliasesOf(workload.services);
  const shm = resources?.shm && { name: SHM.name, emptyDir: { medium: 'Memory', sizeLimit: String(resources.shm) } };
  return {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...(metadata.name === undefined && { generateName: 'arcaflow-plugin-' }), ...metadata },
    spec: withSeccomp({
      ...spec,
      ...(graceSeconds && { terminationGracePeriodSeconds: graceSeconds }),
      ...(hostAliases.length > 0 && { hostAliases: [...hostAliases, ...(spec.hostAliases ?? [])] }),
      ...(shm && { volumes: [...(spec.volumes ?? []), shm] }),
      restartPolicy: 'Never',
      containers: [...containers, withResources(main, resources)],
    }),
  };
}
