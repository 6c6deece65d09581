// Image names: rewriting them for mirrors, and finding those that deployer settings hold.
import type { Deployer } from '../../../deployers/deployer.ts';
import { entriesOf, itemsOf, scalarOf, type Raw } from '../../../schema/read-value/raw.ts';
import { isMap, type Value, type ValueMap } from '../../../schema/value.ts';
import { isNode, type MapNode } from '../../../source/yaml/nodes.ts';
import { writtenDeployerName, type Deployment, type Deployments } from './deployments.ts';

type Rewrites = Deployments['rewrites'];

/** Replaces the longest prefix that has a rewrite. */
export function rewriteImage(image: string, rewrites: Rewrites): string {
  const [from] = Object.keys(rewrites)
    .filter((prefix) => image.startsWith(prefix))
    .sort((a, b) => b.length - a.length);
  return from === undefined ? image : rewrites[from] + image.slice(from.length);
}

function rewriteAt(value: Value, [step, ...rest]: readonly string[], rewrites: Rewrites): Value {
  if (step === undefined) return typeof value === 'string' ? rewriteImage(value, rewrites) : value;
  if (Array.isArray(value)) return value.map((item) => rewriteAt(item, rest, rewrites));
  if (!isMap(value) || !value.has(step)) return value;
  return new Map(value).set(step, rewriteAt(value.get(step) ?? null, rest, rewrites));
}

export function rewriteSettings({ deployer, settings }: Deployment, rewrites: Rewrites): ValueMap {
  return (deployer.imagePaths ?? []).reduce<Value>(
    (value, path) => rewriteAt(value, path, rewrites),
    settings,
  ) as ValueMap;
}

/** The values at a path of some settings. `undefined` stands for what is computed. */
export function imagesAt(raw: Raw | undefined, [step, ...rest]: readonly string[]): (string | undefined)[] {
  if (raw === undefined) return [];
  if (isNode(raw) && raw.tag) return [undefined];
  if (step === undefined) return [scalarOf(raw) as string | undefined];
  return (itemsOf(raw) ?? [entriesOf(raw)?.get(step)]).flatMap((child) => imagesAt(child, rest));
}

/** The images that a step's deployer settings add to its own, after rewrites. */
export async function imagesBeside(
  step: MapNode,
  type: string,
  deployments: Deployments,
): Promise<(string | undefined)[]> {
  const own = step.get('deploy');
  const found = own ? undefined : await deployments.configured(type);
  const configured = found && 'deployer' in found ? found : undefined;
  const isNamed = ({ name }: Deployer): boolean => name === writtenDeployerName(own);
  const deployer = configured?.deployer ?? deployments.deployers.find(isNamed);
  const images = (deployer?.imagePaths ?? []).flatMap((path) => imagesAt(own ?? configured?.settings, path));
  return images.map((image) => (typeof image === 'string' ? rewriteImage(image, deployments.rewrites) : undefined));
}
