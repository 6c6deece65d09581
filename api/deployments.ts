import type { Deployer } from '../deployers/deployer.ts';
import { findRuntime } from '../deployers/shared/find-runtime.ts';
import type { Deployment, Deployments } from '../providers/shared/launch/deployments.ts';
import { tryRead } from '../schema/read-value/read-value.ts';
import type { ValueMap } from '../schema/value.ts';
import { quote } from '../util/wording.ts';
import type { Variables } from '../util/variables.ts';
import type { Config } from './config.ts';

type Found = Awaited<ReturnType<Deployments['configured']>>;

async function withDefaults(deployer: Deployer | undefined): Promise<Deployment | undefined> {
  const read = deployer && tryRead(await deployer.settings(), new Map(), 'settings');
  return read && 'value' in read ? { deployer, settings: read.value as ValueMap } : undefined;
}

/** Settles which deployer serves each type, when a step first asks. */
export function deploymentsOf(
  config: Config,
  deployers: readonly Deployer[],
  { env, cacheFolder }: { readonly env: Variables; readonly cacheFolder: string | undefined },
): Deployments {
  async function find(type: string): Promise<Found> {
    const configured = config.deployments?.get(type);
    if (configured) return configured;
    const serving = deployers.filter(({ deploymentType }) => deploymentType === type);
    if (type === 'image' && !config.deployments) {
      const installed = findRuntime(env);
      const hint = 'install Podman (https://podman.io) or Docker, or set deployers.image in a config file';
      const missing = {
        missing: 'this step needs a container runtime, and neither Podman nor Docker is installed',
        hint,
        isLocal: true,
      };
      return (await withDefaults(serving.find(({ name }) => name === installed))) ?? missing;
    }
    // A deployer that has no settings needs no entry.
    const [only] = serving.length === 1 && type !== 'image' ? serving : [];
    const plain = only && (await only.settings()).properties.size === 0 ? await withDefaults(only) : undefined;
    const hint = `add deployers: {${type}: {deployer_name: ${serving[0]?.name}}} to a config file`;
    return (
      plain ?? { missing: `no deployer is configured for the deployment type ${quote(type)}`, hint, isLocal: false }
    );
  }

  const known = new Map<string, Deployment>();
  return {
    deployers,
    async configured(type) {
      const found = known.get(type) ?? (await find(type));
      if ('deployer' in found) known.set(type, found);
      return found;
    },
    rewrites: config.images.rewrite,
    maxLaunches: Number(config.launches.max_in_flight),
    cacheFolder,
  };
}
