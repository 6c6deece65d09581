import type { ValueMap } from '../../schema/value.ts';
import type { DeployerHost, PluginProcess, Runtime } from '../deployer.ts';
import { Api, hasStatus } from './client/api-server.ts';
import { attach } from './attach.ts';
import { podContainer } from './container.ts';
import { Credentials } from './client/credentials.ts';
import { findLogin } from './client/login.ts';
import { logTail } from './logs.ts';
import { containerWorkload, ignoredKeys, pluginWorkload, type Workload } from './manifest.ts';
import { Pod, type Cluster } from './pod.ts';
import { findLeftovers } from './pods.ts';
import { toSettings, type Connection } from './settings.ts';
import { awaitStart, Pulls } from './startup.ts';
import { Throttle } from './client/throttle.ts';
import { LONGEST_TIMER_MS } from '../../util/timers.ts';

/** How long the status may take to explain a refused attach. */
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

async function attachToPlugin(pod: Pod, signal: AbortSignal): Promise<PluginProcess> {
  if (!pod.exit) {
    try {
      return await attach(pod, signal);
    } catch (error) {
      signal.throwIfAborted();
      if (!hasStatus(error, 400, 404, 500) || !(await pod.soon(STATUS_LAG_MS, () => pod.exit))) {
        throw new Error(`cannot attach to ${pod.title}: ${(error as Error).message}`, { cause: error });
      }
    }
  }
  const output = await logTail(pod, signal);
  throw new Error(`the plugin in ${pod.title} ${pod.exit?.description} as it started${output && `: ${output}`}`);
}

export async function openKubernetes(value: ValueMap, host: DeployerHost): Promise<Runtime> {
  const { connection, timeouts, pod: settings } = await toSettings(value);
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

  async function withPod<T>(workload: Workload, signal: AbortSignal, use: (pod: Pod) => Promise<T>): Promise<T> {
    const pod = await Pod.create(cluster, workload, signal);
    try {
      return await use(pod);
    } catch (error) {
      await pod.remove();
      throw error;
    }
  }

  return {
    launch: (src, { signal }) =>
      withPod(pluginWorkload(src), signal, async (pod) => {
        await awaitStart(pod, pulls, true, signal);
        return attachToPlugin(pod, signal);
      }),
    containers: {
      start: (spec, { signal }) =>
        withPod(containerWorkload(spec), signal, async (pod) => {
          await awaitStart(pod, pulls, false, signal);
          await pod.soon(STATUS_LAG_MS, () => pod.state.status?.podIP ?? pod.exit);
          return podContainer(pod);
        }),
    },
    leftovers: (signal) => findLeftovers(cluster, signal),
    close: () => Promise.resolve(credentials.close()),
  };
}
