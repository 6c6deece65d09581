import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, PluginProcess, Runtime } from '../deployer.ts';
import { retryDropped } from '../shared/dropped-connection.ts';
import { allBinds, boundVolumes, chosenNetwork, isolatesPorts, mergeVariables } from '../shared/image-settings.ts';
import { Images } from '../shared/images.ts';
import { refuseHiddenPaths, refuseRuntimeFiles } from '../shared/hidden-paths.ts';
import { randomName, seededRandom } from '../shared/names.ts';
import { RunNetwork } from '../shared/run-network.ts';
import { extraHosts, proxyOverrides } from '../shared/services.ts';
import { entrypointOf } from '../shared/started-container.ts';
import { attached, type Attached } from './attached.ts';
import { superviseContainer } from './container.ts';
import { writeEnvFile } from './env-file.ts';
import { HostFacts } from './host-facts.ts';
import { watchMemory } from './memory-watch.ts';
import { PidFiles } from './pid-file.ts';
import { asPlugin, pluginFlags } from './plugin.ts';
import { flags, Podman } from './podman.ts';
import { resourceFlags, settingFlags } from './run-flags.ts';
import { namePrefixOf, podmanSettings } from './settings.ts';
import { QUIET, startClient } from './start-client.ts';

const COMMON_FLAGS = [
  '--pull=never',
  // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
  '--log-driver=none',
  '--stop-timeout=0',
];
/** The variables of its own environment that Podman gives to every container. */
const PASSED_ON = ['http_proxy', 'https_proxy', 'ftp_proxy', 'no_proxy'].flatMap((name) => [name, name.toUpperCase()]);

export function openPodman(values: ValueMap, host: DeployerHost): Runtime {
  const { podman: program, deployment } = toNative(podmanSettings, values);
  const podman = new Podman(program, host);
  const network = new RunNetwork(podman, host);
  const facts = new HostFacts(podman, host);
  const pidFiles = new PidFiles();
  const images = new Images(
    {
      key: podman.key,
      platform: deployment.imagePlatform,
      policyFor: () => deployment.imagePullPolicy,
      find: (image, signal) => podman.findImage(image, signal),
      pull: (image, signal, report) => podman.pull(image, deployment.imagePlatform, signal, report),
    },
    host,
  );

  async function nextName(signal: AbortSignal): Promise<string> {
    const { rngSeed } = program;
    if (rngSeed === 0n) return randomName(namePrefixOf(program));
    // Steps with settings of their own but the same seed must not repeat each other's names.
    const random = await host.once(`podman seed ${rngSeed}`, signal, () => Promise.resolve(seededRandom(rngSeed)));
    return randomName(namePrefixOf(program), random);
  }

  /** The container's variables, with those that keep a proxy from coming between it and its services. */
  async function variablesOf(spec: ContainerSpec, { services, signal }: LaunchOptions): Promise<string[]> {
    const own = mergeVariables(deployment.container.Env, spec.env);
    if (!services?.length) return own;
    const passedOn = PASSED_ON.flatMap((name) => (host.env[name] ? `${name}=${host.env[name]}` : []));
    const inherited = [...(await images.prepare(spec.image, signal)).env, ...passedOn];
    return mergeVariables(own, proxyOverrides({ inherited, own }, services));
  }

  /** Resolves once the container has been created, or has failed to be. */
  async function run(name: string, spec: ContainerSpec, ownFlags: string[], options: LaunchOptions): Promise<Attached> {
    const { signal, networked, resources } = options;
    await facts.requireLimits(resources, signal);
    const networkName = chosenNetwork(deployment) ?? (networked ? await network.join(signal) : undefined);
    const services = networkName === 'host' ? options.services : await facts.routesTo(options.services, signal);
    const envFile = await writeEnvFile(await variablesOf(spec, options), host.env.TMPDIR);
    const memory = resources?.memory === undefined ? undefined : await watchMemory(host.env.TMPDIR);
    try {
      signal.throwIfAborted();
      host.log('debug', `starting ${spec.image} as the Podman container ${name}`);
      const args = [
        `--name=${name}`,
        ...COMMON_FLAGS,
        ...ownFlags,
        ...flags('label', podman.labels),
        ...flags('network', networkName),
        ...flags('volume', allBinds(deployment.host.Binds, spec.volumes, host.contextFolder)),
        ...settingFlags(deployment, host.contextFolder),
        ...flags('add-host', extraHosts(services, networkName)),
        ...resourceFlags(resources),
        ...envFile.flags,
        '--',
        spec.image,
        ...(spec.command ?? []),
      ];
      const started = await startClient(podman, { name, spec, args, cwd: memory?.cwd, host, signal });
      return attached(podman, { ...started, name, nameIsShared: program.rngSeed !== 0n, memory }, host);
    } catch (error) {
      await memory?.discard();
      throw error;
    } finally {
      await envFile.discard();
    }
  }

  /** Gives the container to `use`, and removes it if that fails. All is tried again if the connection is dropped. */
  async function withContainer<T>(
    spec: ContainerSpec,
    ownFlags: string[],
    options: LaunchOptions,
    use: (container: Attached) => T | Promise<T>,
  ): Promise<T> {
    const name = await nextName(options.signal);
    return retryDropped(options.signal, async () => {
      const container = await run(name, spec, ownFlags, options);
      try {
        options.signal.throwIfAborted();
        return await use(container);
      } catch (error) {
        await container.remove();
        throw error;
      }
    });
  }

  async function start(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    refuseHiddenPaths(spec, deployment.host);
    refuseRuntimeFiles(spec);
    const { signal } = options;
    const entrypoint = entrypointOf(spec, await images.prepare(spec.image, signal));
    const ownFlags = [
      QUIET,
      ...flags('entrypoint', entrypoint && JSON.stringify(entrypoint)),
      ...flags('workdir', spec.workdir),
    ];
    return withContainer(spec, ownFlags, options, (container) =>
      superviseContainer(podman, container, spec, { host, signal, pidFiles }),
    );
  }

  function launch(image: string, options: LaunchOptions): Promise<PluginProcess> {
    const spec = { image, command: ['--atp'], env: {}, volumes: [] };
    const removesItself = options.resources?.memory === undefined;
    return withContainer(spec, pluginFlags(removesItself), options, (container) => asPlugin(container, removesItself));
  }

  return {
    identify: (image, signal) => images.identify(image, signal),
    prepare: async (image, signal) => void (await images.prepare(image, signal)),
    launch,
    volumes: boundVolumes(deployment.host.Binds, host.contextFolder),
    isolatesPorts: isolatesPorts(deployment),
    containers: { start },
    location: `${podman.key} ${program.path}`,
    leftovers: (signal) => podman.leftovers(signal),
    close: () => network.close(),
  };
}
