import type { ContainerCreateOptions } from 'dockerode';
import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import { STILL_RUNNING } from '../shared/child-process.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, PluginProcess, Runtime } from '../deployer.ts';
import { boundVolumes, chosenNetwork, isolatesPorts } from '../shared/image-settings.ts';
import { Images } from '../shared/images.ts';
import { refuseHiddenPaths } from '../shared/hidden-paths.ts';
import { RunNetwork } from '../shared/run-network.ts';
import { asContainer, entrypointOf } from '../shared/started-container.ts';
import { within } from '../../util/timers.ts';
import { startAttached, type Attached } from './attached.ts';
import { handleOf } from './container.ts';
import { createOptions } from './create-options.ts';
import { Daemon } from './connection/daemon.ts';
import { resolveEndpoint } from './connection/endpoint.ts';
import { dockerImages } from './image-source.ts';
import { dockerSettings } from './settings.ts';

const EXIT_WAIT_MS = 5000;

/** With `StdinOnce`, the end of the input reaches the plugin, as it does through a pipe. */
const WITH_STDIN = { OpenStdin: true, AttachStdin: true, StdinOnce: true };

export function openDocker(values: ValueMap, host: DeployerHost): Runtime {
  const { connection, timeouts, deployment } = toNative(dockerSettings, values);
  const endpoint = resolveEndpoint(connection, host.env, (message) => host.log('warning', message));
  host.log('debug', `using Docker at ${endpoint.url}`);
  const tls = 'tls' in endpoint ? endpoint.tls : undefined;
  if (tls?.key) host.addSecret(tls.key);
  if (connection.cacert && !tls) {
    host.log('warning', `connection.cacert is ignored: the connection to ${endpoint.url} does not use TLS`);
  }
  const daemon = new Daemon(endpoint, Number(timeouts.http / 1_000_000n), host);
  const network = new RunNetwork(daemon, host);
  const images = new Images(dockerImages(daemon, deployment.imagePullPolicy, host), host);

  async function run(spec: ContainerSpec, more: ContainerCreateOptions, options: LaunchOptions): Promise<Attached> {
    const { signal, networked, resources, services } = options;
    const networkName = chosenNetwork(deployment) ?? (networked ? await network.join(signal) : undefined);
    const imageEnv = services?.length ? (await images.prepare(spec.image, signal)).env : [];
    const placement = { network: networkName, resources, services, imageEnv, host };
    const body = { ...createOptions(deployment, spec, placement), ...more };
    return startAttached(daemon, body, { host, signal, delayMs: Number(deployment.startDelayMS), files: spec.files });
  }

  async function launch(image: string, options: LaunchOptions): Promise<PluginProcess> {
    const spec = { image, command: ['--atp'], env: { PYTHON_UNBUFFERED: '1' }, volumes: [] };
    const container = await run(spec, WITH_STDIN, options);
    const { stdin, stdout, stderr } = container;
    return {
      stdin,
      stdout,
      stderr,
      exit: async () => (await within(EXIT_WAIT_MS, container.awaitExit())) ?? STILL_RUNNING,
      async remove(finished) {
        if (finished) {
          stdin.end();
          await within(EXIT_WAIT_MS, container.awaitExit());
        }
        await container.remove();
      },
    };
  }

  async function start(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    const { signal } = options;
    refuseHiddenPaths(spec, deployment.host);
    const entrypoint = entrypointOf(spec, await images.prepare(spec.image, signal));
    const handle = handleOf(daemon, await run({ ...spec, entrypoint }, {}, options));
    try {
      return await asContainer(handle, await handle.inspect(signal), spec, { host, signal });
    } catch (error) {
      await handle.remove();
      throw error;
    }
  }

  return {
    identify: (image, signal) => images.identify(image, signal),
    prepare: async (image, signal) => void (await images.prepare(image, signal)),
    launch,
    volumes: boundVolumes(deployment.host.Binds, host.contextFolder),
    isolatesPorts: isolatesPorts(deployment),
    containers: { start },
    location: daemon.key,
    leftovers: (signal) => daemon.leftovers(signal),
    async close() {
      await network.close();
      daemon.close();
    },
  };
}
