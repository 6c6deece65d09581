import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, PluginProcess, Runtime } from '../deployer.ts';
import type { Child } from '../shared/child-process.ts';
import { allBinds, chosenNetwork, mergeVariables } from '../shared/image-settings.ts';
import { Images } from '../shared/images.ts';
import { refuseMemoryPaths } from '../shared/memory-mounts.ts';
import { randomName, seededRandom } from '../shared/names.ts';
import { removeOrWarn } from '../shared/removal.ts';
import { RunNetwork } from '../shared/run-network.ts';
import { extraHosts, proxyOverrides } from '../shared/services.ts';
import { entrypointOf } from '../shared/started-container.ts';
import { messageOf } from '../../util/errors.ts';
import { attached, type Attached } from './attached.ts';
import { superviseContainer } from './container.ts';
import { copyIn, needsCopying } from './copy-in.ts';
import { writeEnvFile, type EnvFile } from './env-file.ts';
import { asPlugin, PLUGIN_FLAGS } from './plugin.ts';
import { flags, Podman } from './podman.ts';
import { resourceFlags, settingFlags } from './run-flags.ts';
import { namePrefixOf, podmanSettings } from './settings.ts';

const COMMON_FLAGS = [
  '--pull=never',
  // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
  '--log-driver=none',
  '--stop-timeout=0',
];
const NO_SIGNALS = '--sig-proxy=false';
/** Podman's warnings would pass for the container's stderr. */
const QUIET = '--log-level=error';
/** The variables of its own environment that Podman gives to every container. */
const PASSED_ON = ['http_proxy', 'https_proxy', 'ftp_proxy', 'no_proxy'].flatMap((name) => [name, name.toUpperCase()]);

export function openPodman(values: ValueMap, host: DeployerHost): Runtime {
  const { podman: program, deployment } = toNative(podmanSettings, values);
  const podman = new Podman(program, host);
  const network = new RunNetwork(podman, host);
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

  /** Creates the container, copies into it, and gives the `podman start` that carries its streams. */
  async function startWithCopies(args: string[], spec: ContainerSpec, signal: AbortSignal): Promise<Child> {
    // Cut short, the creation might still succeed, with no one left to remove the container.
    const created = await podman.runToEnd(['create', ...args]).catch((error: unknown) => {
      throw new Error(`Podman cannot start the container: ${messageOf(error)}`, { cause: error });
    });
    const id = created.trim();
    try {
      await copyIn(podman, id, spec, signal);
      return await podman.spawn(['start', '--attach', QUIET, NO_SIGNALS, '--', id]);
    } catch (error) {
      await removeOrWarn(host, `the container ${id}`, () => podman.removeContainer(id));
      throw error;
    }
  }

  /** `envFile` is discarded at the container's first output. A caller that learns of its start sooner does so then. */
  async function run(
    spec: ContainerSpec,
    ownFlags: string[],
    options: LaunchOptions,
  ): Promise<{ container: Attached; envFile: EnvFile }> {
    const { signal, networked, resources, services } = options;
    const networkName = chosenNetwork(deployment) ?? (networked ? await network.join(signal) : undefined);
    const name = await nextName(signal);
    const envFile = await writeEnvFile(await variablesOf(spec, options), host.env.TMPDIR);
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
        ...settingFlags(deployment),
        ...flags('add-host', extraHosts(services, networkName)),
        ...resourceFlags(resources),
        ...envFile.flags,
        '--',
        spec.image,
        ...(spec.command ?? []),
      ];
      const client = needsCopying(spec)
        ? await startWithCopies(args, spec, signal)
        : await podman.spawn(['run', NO_SIGNALS, ...args]);
      void Promise.race([client.hasWritten, client.exited]).then(() => envFile.discard());
      return { container: attached(podman, { name, nameIsShared: program.rngSeed !== 0n, client }, host), envFile };
    } catch (error) {
      await envFile.discard();
      throw error;
    }
  }

  async function start(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    refuseMemoryPaths(spec, deployment.host);
    const entrypoint = entrypointOf(spec, await images.prepare(spec.image, options.signal));
    const ownFlags = [
      QUIET,
      ...flags('entrypoint', entrypoint && JSON.stringify(entrypoint)),
      ...flags('workdir', spec.workdir),
    ];
    const { container, envFile } = await run(spec, ownFlags, options);
    try {
      return await superviseContainer(podman, container, spec, { host, signal: options.signal });
    } catch (error) {
      await container.remove();
      throw error;
    } finally {
      await envFile.discard();
    }
  }

  async function launch(image: string, options: LaunchOptions): Promise<PluginProcess> {
    const { container } = await run({ image, command: ['--atp'], env: {}, volumes: [] }, PLUGIN_FLAGS, options);
    return asPlugin(container);
  }

  return {
    identify: (image, signal) => images.identify(image, signal),
    prepare: async (image, signal) => void (await images.prepare(image, signal)),
    launch,
    containers: { start },
    location: `${podman.key} ${program.path}`,
    leftovers: (signal) => podman.leftovers(signal),
    close: () => network.close(),
  };
}
