// Which deployer, with which settings, serves a step.
import type { LoadContext } from '../../../engine/provider.ts';
import type { Deployer } from '../../../deployers/deployer.ts';
import type { ObjectLike, OneOfType } from '../../../schema/types.ts';
import type { ValueMap } from '../../../schema/value.ts';
import { MapNode, ScalarNode, type Node } from '../../../source/yaml/nodes.ts';
import type { Range } from '../../../source/source-file.ts';
import { suggest } from '../../../util/suggest.ts';
import { joinWords, quote } from '../../../util/wording.ts';

export const DEPLOYER_NAME = 'deployer_name';

export interface Deployment {
  readonly deployer: Deployer;
  readonly settings: ValueMap;
}

/** What an engine's config says about deploying. */
export interface Deployments {
  readonly deployers: readonly Deployer[];
  /** Gives an explanation in place of a deployment if there is none for the type. */
  configured(
    type: string,
  ): Promise<Deployment | { readonly missing: string; readonly hint: string; readonly isLocal: boolean }>;
  /** Prefixes of image names, and what replaces each. */
  readonly rewrites: Readonly<Record<string, string>>;
  readonly maxLaunches: number;
  /** Where plugins' schemas are kept between runs, if anywhere. */
  readonly cacheFolder: string | undefined;
}

export function writtenDeployerName(settings: Node | undefined): string | undefined {
  const name = settings instanceof MapNode ? settings.get(DEPLOYER_NAME) : undefined;
  return name instanceof ScalarNode ? name.text : undefined;
}

/** The type of deployer settings. Some deployers are slow to load, so only those that `isNeeded` picks are asked. */
export async function settingsType(
  deployers: readonly Deployer[],
  isNeeded: (name: string) => boolean,
): Promise<OneOfType> {
  const members = new Map<string, ObjectLike>();
  for (const deployer of deployers) {
    members.set(
      deployer.name,
      isNeeded(deployer.name) ? await deployer.settings() : { kind: 'ref', id: deployer.name },
    );
  }
  return { kind: 'one_of_string', discriminator: DEPLOYER_NAME, inlined: false, members };
}

/** From settings that `settingsType` has read. */
export function toDeployment(deployers: readonly Deployer[], written: ValueMap): Deployment {
  const deployer = deployers.find(({ name }) => name === written.get(DEPLOYER_NAME)) as Deployer;
  const settings = new Map(written);
  settings.delete(DEPLOYER_NAME);
  return { deployer, settings };
}

/** The deployers that serve a step's deployment type. Reports it if there are none. */
export function deployersFor(type: string, { deployers }: Deployments, context: LoadContext, range: Range): Deployer[] {
  const serving = deployers.filter(({ deploymentType }) => deploymentType === type);
  if (serving.length > 0) return serving;
  const types = [...new Set(deployers.map(({ deploymentType }) => deploymentType))];
  const hint = deployers.some(({ name }) => name === type)
    ? `${quote(type)} is a deployer; the deployment types are ${joinWords(types.map(quote), 'and')}`
    : suggest(type, types);
  context.problems.error('unknown-name', `there is no deployment type ${quote(type)}`, range, hint);
  return [];
}

/** The configured deployment. That this machine lacks a runtime is told only once the workflow itself is sound. */
export async function requireConfigured(
  type: string,
  deployments: Deployments,
  context: LoadContext,
  range: Range,
  what: string,
): Promise<Deployment | undefined> {
  if (context.mayStart === 'nothing') return undefined;
  const found = await deployments.configured(type);
  if ('deployer' in found) return found;
  if (found.isLocal && context.mayStart !== 'containers') context.postpone(what);
  else context.problems.error('no-deployer', found.missing, range, found.hint);
  return undefined;
}
