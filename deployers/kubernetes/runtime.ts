import type { V1Pod, V1PodSpec } from '@kubernetes/client-node';
import type { ValueMap } from '../../schema/value.ts';
import { messageOf } from '../../util/errors.ts';
import { DeployError, type Container, type ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, Runtime } from '../deployer.ts';
import { Api } from './client/api-server.ts';
import { attach } from './attach.ts';
import type { Cluster } from './cluster.ts';
import { podContainer } from './container.ts';
import { createPod } from './create-pod.ts';
import { Credentials } from './client/credentials.ts';
import { findLogin } from './client/login.ts';
import { containerWorkload, ignoredKeys, pluginWorkload, podManifest } from './manifest.ts';
import { Nodes } from './nodes.ts';
import { Pod } from './pod.ts';
import { couldNotRun, isRunning } from './pod-status.ts';
import { findLeftovers } from './pods.ts';
import { PodSecret } from './secrets.ts';
import { toSettings, type Connection } from './settings.ts';
import { awaitStart, Pulls, type Goal } from './startup.ts';
import { Transfer } from './transfer/transfer.ts';
import { Throttle } from './client/throttle.ts';
import { LONGEST_TIMER_MS } from '../../util/timers.ts';

/** How long a running pod's status may take to name its address. */
const STATUS_LAG_MS = 3000;

/** Gives the run's first value for the key, so that steps with settings of their own still share it. */
function sharedIn<T>(host: DeployerHost, key: string, value: T): Promise<T> {
  return host.once(key, new AbortController().signal, () => Promise.resolve(value));
}

/** As in kubectl, 0 stands for the default. */
function sharedThrottle(server: string, { qps, burst }: Connection, host: DeployerHost): Promise<Throttle> {
  return sharedIn(host, `kubernetes throttle ${server} ${qps} ${burst}`, new Throttle(qps || 5, Number(burst) || 10));
}

function toMilliseconds(nanoseconds: bigint): number {
  return Math.min(Number(nanoseconds / 1_000_000n), LONGEST_TIMER_MS);
}

function failDeployment(error: unknown): never {
  throw new DeployError(messageOf(error), { cause: error });
}

export async function openKubernetes(value: ValueMap, host: DeployerHost): Promise<Runtime> {
  const { connection, timeouts, helper, pod: settings } = await toSettings(value);
  const login = findLogin(connection, host);
  const { server, skipTLSVerify } = login.cluster;
  if (skipTLSVerify) host.log('warning', `the connection is insecure: the certificate of ${server} is not verified`);
  for (const key of ignoredKeys(settings)) host.log('warning', `pod.spec.${key} is ignored: the engine sets it`);
  const credentials = new Credentials(login, host);
  const throttle = await sharedThrottle(server, connection, host);
  const cluster: Cluster = {
    api: new Api({ server, prefix: connection.path, credentials, throttle, timeoutMs: toMilliseconds(timeouts.http) }),
    namespace: settings.metadata.namespace ?? login.namespace ?? 'default',
    settings,
    startTimeoutMs: timeouts.start === undefined ? undefined : toMilliseconds(timeouts.start),
    host,
  };
  const pulls = new Pulls();
  const nodes = await sharedIn(host, `kubernetes nodes ${server}`, new Nodes());

  const newSecret = (): PodSecret => new PodSecret((text) => host.holdsSecret?.(text) ?? false);

  async function withPod<T>(
    manifest: V1Pod & { spec: V1PodSpec },
    secret: PodSecret,
    { signal, placement }: LaunchOptions,
    use: (pod: Pod) => Promise<T>,
  ): Promise<T> {
    const placed = { ...manifest, spec: nodes.pin(manifest.spec, placement) };
    const pod = new Pod(cluster, await createPod(cluster, placed, signal).catch(failDeployment));
    try {
      await secret.create(pod, signal).catch(failDeployment);
      const started = await use(pod);
      nodes.remember(manifest.spec, placement, pod.state.spec?.nodeName);
      return started;
    } catch (error) {
      await pod.remove();
      throw error;
    }
  }

  async function startContainer(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    const { signal } = options;
    const secret = newSecret();
    const manifest = secret.conceal(podManifest(settings, containerWorkload(spec, options)));
    secret.refuseIn(spec.artifacts, 'artifacts');
    secret.refuseIn(
      spec.files?.map(({ target }) => target),
      'files',
    );
    const transfer = Transfer.of(spec, manifest.spec, helper);
    return withPod({ ...manifest, spec: transfer?.podSpec ?? manifest.spec }, secret, options, async (pod) => {
      // As on Podman, a command that cannot be run is the step's own failure.
      const reach = (goal: Goal): Promise<void> =>
        awaitStart(pod, pulls, goal, signal).catch((error: Error) =>
          couldNotRun(pod.state, pod.container) ? Promise.reject(error) : failDeployment(error),
        );
      await transfer?.prepare(pod, reach, signal);
      await reach((state) => isRunning(state, pod.container, false));
      await pod.soon(STATUS_LAG_MS, () => pod.state.status?.podIP ?? pod.exit);
      return podContainer(pod, spec, transfer);
    });
  }

  return {
    async launch(src, options) {
      const { signal } = options;
      const secret = newSecret();
      return withPod(
        secret.conceal(podManifest(settings, pluginWorkload(src, options))),
        secret,
        options,
        async (pod) => {
          await awaitStart(pod, pulls, (state) => isRunning(state, pod.container, true), signal);
          return attach(pod, signal);
        },
      );
    },
    // A pod that waits for a host port reports that the cluster is full.
    isolatesPorts: settings.spec.hostNetwork !== true,
    hasSeveralMachines: true,
    containers: { start: startContainer },
    location: `kubernetes ${server} ${cluster.namespace}`,
    leftovers: (signal) => findLeftovers(cluster, signal),
    close: () => Promise.resolve(cluster.api.close()),
  };
}
