import { toNative } from '../../schema/plain.ts';
import type { ValueMap } from '../../schema/value.ts';
import type { Container, ContainerSpec } from '../container.ts';
import type { DeployerHost, LaunchOptions, Runtime } from '../deployer.ts';
import { allBinds, chosenNetwork, mergeVariables } from '../shared/image-settings.ts';
import { Images } from '../shared/images.ts';
import { randomName, seededRandom } from '../shared/names.ts';
import { RunNetwork } from '../shared/run-network.ts';
import { entrypointOf } from '../shared/started-container.ts';
import { attached, type Attached } from './attached.ts';
import { superviseContainer } from './container.ts';
import { writeEnvFile } from './env-file.ts';
import { asPlugin, PLUGIN_FLAGS } from './plugin.ts';
import { flags, Podman } from './podman.ts';
import { resourceFlags, settingFlags } from './run-flags.ts';
import { namePrefixOf, podmanSettings } from './settings.ts';

const COMMON_FLAGS = [
  '--pull=never',
  // The engine reads the output as it comes. A log would copy all of it, secrets too, to disk.
  '--log-driver=none',
  '--stop-timeout=0',
  '--sig-proxy=false',
];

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

  async function run(
    spec: ContainerSpec,
    ownFlags: string[],
    { signal, networked, resources }: LaunchOptions,
  ): Promise<Attached> {
    const networkName = chosenNetwork(deployment) ?? (networked ? await network.join(signal) : undefined);
    const name = await nextName(signal);
    const envFile = await writeEnvFile(mergeVariables(deployment.container.Env, spec.env), host.env.TMPDIR);
    try {
      signal.throwIfAborted();
      host.log('debug', `starting ${spec.image} as the Podman container ${name}`);
      const client = await podman.spawn([
        'run',
        `--name=${name}`,
        ...COMMON_FLAGS,
        ...ownFlags,
        ...flags('label', podman.labels),
        ...flags('network', networkName),
        ...flags('volume', allBinds(deployment.host.Binds, spec.volumes, host.contextFolder)),
        ...settingFlags(deployment),
        ...resourceFlags(resources),
        ...envFile.flags,
        '--',
        spec.image,
        ...(spec.command ?? []),
      ]);
      void Promise.race([client.hasWritten, client.exited]).then(() => envFile.discard());
      return attached(podman, { name, nameIsShared: program.rngSeed !== 0n, client }, host);
    } catch (error) {
      await envFile.discard();
      throw error;
    }
  }

  async function start(spec: ContainerSpec, options: LaunchOptions): Promise<Container> {
    const entrypoint = entrypointOf(spec, await images.prepare(spec.image, options.signal));
    // Podman's warnings would pass for the container's stderr.
    const ownFlags = ['--log-level=error', ...flags('entrypoint', entrypoint && JSON.stringify(entrypoint))];
    const container = await run(spec, ownFlags, options);
    try {
      return await superviseContainer(podman, container, spec, { host, signal: options.signal });
    } catch (error) {
      await container.remove();
      throw error;
    }
  }

  return {
    identify: (image, signal) => images.identify(image, signal),
    prepare: async (image, signal) => void (await images.prepare(image, signal)),
    launch: async (image, options) =>
      asPlugin(await run({ image, command: ['--atp'], env: {}, volumes: [] }, PLUGIN_FLAGS, options)),
    containers: { start },
    leftovers: (signal) => podman.leftovers(signal),
    close: () => network.close(),
  };
}
