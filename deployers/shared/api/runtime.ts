// The runtime of both Podman and Docker.
import type { Container, ContainerSpec } from '../../container.ts';
import type { DeployerHost, LaunchOptions, PluginProcess, Runtime } from '../../deployer.ts';
import { within } from '../../../util/timers.ts';
import { STILL_RUNNING } from '../child-process.ts';
import { refuseHiddenPaths } from '../hidden-paths.ts';
import { allBinds, boundVolumes, chosenNetwork, isolatesPorts, mergeVariables } from '../image-settings.ts';
import type { CommonDeployment } from '../image-settings.ts';
import { Images, type LocalImage } from '../images.ts';
import { randomName } from '../names.ts';
import { RunNetwork } from '../run-network.ts';
import { extraHosts, proxyOverrides } from '../services.ts';
import { asContainer } from '../started-container.ts';
import { CGROUP_LABEL, placementOf, whyUnplaceable, type CgroupSetup, type Placement } from '../usage/placement.ts';
import type { Adapter, Creation } from './adapter.ts';
import { ApiContainer, type Life } from './api-container.ts';
import { copyIn, missedVolumes } from './copy-in.ts';
import { isNotFound } from './daemon.ts';
import { withFaults } from './faults.ts';
import { listLeftovers, networksOf } from './objects.ts';

const EXIT_WAIT_MS = 5000;

export function openRuntime(adapter: Adapter, deployment: CommonDeployment, host: DeployerHost): Runtime {
  const { daemon } = adapter;
  const networks = networksOf(adapter, host);
  const runNetwork = new RunNetwork(networks, host);
  const images = new Images({ ...adapter.images, key: daemon.key, find: (...all) => findImage(adapter, ...all) }, host);

  /** `info` is slow, so it is asked once in a run, and only if a container is to be measured. */
  const cgroupSetup = (signal: AbortSignal): Promise<CgroupSetup> =>
    host.once(`cgroups ${daemon.key}`, signal, async (shared) =>
      adapter.cgroupSetupOf(await daemon.call((docker) => docker.info(), { signal: shared })),
    );

  async function placeCgroup(signal: AbortSignal): Promise<Placement> {
    const setup = await cgroupSetup(signal);
    const reason = whyUnplaceable(setup);
    if (reason) throw new Error(`what it uses cannot be measured, since ${reason}`);
    return placementOf(randomName('arcaflow'), setup);
  }

  async function creationOf(spec: ContainerSpec, isPlugin: boolean, options: LaunchOptions): Promise<Creation> {
    const { signal, networked, resources = {}, services = [] } = options;
    const image = await images.prepare(spec.image, signal);
    const cgroup = options.metered ? await placeCgroup(signal) : undefined;
    const chosen = chosenNetwork(deployment);
    const joined = chosen === undefined && networked ? await runNetwork.join(signal) : undefined;
    const network = chosen ?? joined?.name;
    const routes = network === 'host' ? services : ((await adapter.routesTo?.(services, signal)) ?? services);
    const own = mergeVariables(deployment.container.Env, spec.env);
    const inherited = [...image.env, ...(adapter.inheritedVariables ?? [])];
    return {
      name: await adapter.nextName(signal),
      isPlugin,
      image: spec.image,
      command: spec.command,
      // Both runtimes take an empty command for none at all, but drop the image's own if they are given an entrypoint.
      entrypoint: spec.entrypoint ?? (spec.command?.length === 0 ? image.entrypoint : undefined),
      workdir: spec.workdir,
      env: mergeVariables(own, proxyOverrides({ inherited, own }, services)),
      binds: allBinds(deployment.host.Binds, spec.volumes, host.contextFolder),
      extraHosts: [...(deployment.host.ExtraHosts ?? []), ...extraHosts(routes, network)],
      network,
      lease: joined?.addresses?.lease(spec.keepsAddressUntil),
      resources,
      labels: { ...host.labels, ...(cgroup && { [CGROUP_LABEL]: cgroup.path }) },
      cgroup,
    };
  }

  /** Creates, copies the files in, starts, and gives the container to `use`. If it rejects, it has left nothing. */
  async function run<T>(
    spec: ContainerSpec,
    isPlugin: boolean,
    options: LaunchOptions,
    use: (container: ApiContainer, life: Life) => T | Promise<T>,
  ): Promise<T> {
    const { signal } = options;
    const container = new ApiContainer(adapter, await creationOf(spec, isPlugin, options), host);
    host.log('debug', `starting ${spec.image} as the ${daemon.name} container ${container.creation.name}`);
    try {
      await container.create(signal);
      const { files = [], beforeStart } = spec;
      if (files.length > 0) await copyIn(container, files, signal);
      const prepare = async (): Promise<void> => {
        for (const volume of await missedVolumes(container, files, signal))
          await copyIn(container, files, signal, volume);
      };
      return await use(container, await container.start(signal, { prepare, beforeStart }));
    } catch (error) {
      await container.remove();
      signal.throwIfAborted();
      throw container.explain(error);
    }
  }

  async function start(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    refuseHiddenPaths(spec, deployment.host);
    adapter.refuse?.(spec);
    return run(spec, false, options, async (container, life) => {
      const first = await asContainer(container, life, spec, { host, signal: options.signal });
      const restart = async (signal: AbortSignal): Promise<Container> =>
        asContainer(container, await container.start(signal), spec, { host, signal });
      return Object.assign(spec.takesFaults ? withFaults(container, first, restart) : first, {
        meter: container.meter,
      });
    });
  }

  return {
    identify: (image, signal) => images.identify(image, signal),
    prepare: async (image, signal) => void (await images.prepare(image, signal)),
    launch: (image, options) => run({ image, command: ['--atp'], env: {}, volumes: [] }, true, options, asPlugin),
    volumes: boundVolumes(deployment.host.Binds, host.contextFolder),
    isolatesPorts: isolatesPorts(deployment),
    containers: { start },
    whyNoMeter: async (signal) => whyUnplaceable(await cgroupSetup(signal)),
    location: daemon.key,
    leftovers: (signal) => listLeftovers(adapter, networks, host, signal),
    async close() {
      await runNetwork.close();
      await adapter.close();
    },
  };
}

async function findImage(adapter: Adapter, image: string, signal: AbortSignal): Promise<LocalImage | undefined> {
  const name = adapter.imageInUrl(image);
  try {
    const { Id, Config } = await adapter.daemon.call((docker) => docker.getImage(name).inspect(), { signal });
    return { id: Id, entrypoint: [Config?.Entrypoint ?? []].flat(), env: Config?.Env ?? [] };
  } catch (error) {
    if (isNotFound(error)) return undefined;
    throw error;
  }
}

function asPlugin(container: ApiContainer, { stdin, stdout, stderr, exited }: Life): PluginProcess {
  return {
    stdin,
    stdout,
    stderr,
    meter: container.meter,
    exit: async () => (await within(EXIT_WAIT_MS, exited)) ?? STILL_RUNNING,
    async remove(finished) {
      if (finished) {
        stdin.end();
        await within(EXIT_WAIT_MS, exited);
      }
      await container.remove();
    },
  };
}
