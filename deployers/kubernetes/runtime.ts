import type { V1Pod } from '@kubernetes/client-node';
import type { ValueMap } from '../../schema/value.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, Runtime } from '../deployer.ts';
import { Api } from './client/api-server.ts';
import { attach } from './attach.ts';
import type { Cluster } from './cluster.ts';
import { podContainer } from './container.ts';
import { Credentials } from './client/credentials.ts';
import { findLogin } from './client/login.ts';
import { containerWorkload, ignoredKeys, pluginWorkload, podManifest } from './manifest.ts';
import { Pod } from './pod.ts';
import { isRunning } from './pod-status.ts';
import { findLeftovers } from './pods.ts';
import { toSettings, type Connection } from './settings.ts';
import { awaitStart, Pulls, type Goal } from './startup.ts';
import { Transfer } from './transfer/transfer.ts';
import { Throttle } from './client/throttle.ts';
import { LONGEST_TIMER_MS } from '../../util/timers.ts';

/** How long a running pod's status may take to name its address. */
const STATUS_LAG_MS = 3000;

/** Steps with settings of their own still share one rate. As in kubectl, 0 stands for the default. */
function sharedThrottle(server: string, { qps, burst }: Connection, host: DeployerHost): Promise<Throttle> {
  const throttle = new Throttle(qps || 5, Number(burst) || 10);
  const key = `kubernetes throttle ${server} ${qps} ${burst}`;
  return host.once(key, new AbortController().signal, () => Promise.resolve(throttle));
}

function toMilliseconds(nanoseconds: bigint): number {
  return Math.min(Number(nanoseconds / 1_000_000n), LONGEST_TIMER_MS);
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

  async function withPod<T>(manifest: V1Pod, signal: AbortSignal, use: (pod: Pod) => Promise<T>): Promise<T> {
    const pod = await Pod.create(cluster, manifest, signal);
    try {
      return await use(pod);
    } catch (error) {
      await pod.remove();
      throw error;
    }
  }

  async function startContainer(spec: ContainerSpec, { signal, ...needs }: LaunchOptions): Promise<Container> {
    const manifest = podManifest(settings, containerWorkload(spec, needs));
    const transfer = Transfer.of(spec, manifest.spec, helper);
    return withPod({ ...manifest, spec: transfer?.podSpec ?? manifest.spec }, signal, async (pod) => {
      const reach = (goal: Goal): Promise<void> => awaitStart(pod, pulls, goal, signal);
      await transfer?.prepare(pod, reach, signal);
      await reach((state) => isRunning(state, pod.container, false));
      await pod.soon(STATUS_LAG_MS, () => pod.state.status?.podIP ?? pod.exit);
      return podContainer(pod, transfer);
    });
  }

  return {
    launch: (src, { signal, ...needs }) =>
      withPod(podManifest(settings, pluginWorkload(src, needs)), signal, async (pod) => {
        await awaitStart(pod, pulls, (state) => isRunning(state, pod.container, true), signal);
        return attach(pod, signal);
      }),
    // A pod that waits for a host port reports that the cluster is full.
    isolatesPorts: settings.spec.hostNetwork !== true,
    containers: { start: startContainer },
    location: `kubernetes ${server} ${cluster.namespace}`,
    leftovers: (signal) => findLeftovers(cluster, signal),
    close: () => Promise.resolve(cluster.api.close()),
  };
}
