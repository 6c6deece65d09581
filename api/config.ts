import type { Deployer } from '../deployers/deployer.ts';
import type { LogLevel } from '../engine/events.ts';
import { DEPLOYER_NAME, settingsType, toDeployment, type Deployment } from '../providers/shared/launch/deployments.ts';
import { expandConfig } from '../providers/shared/launch/old-deployer.ts';
import * as t from '../schema/declare.ts';
import { toNative } from '../schema/plain.ts';
import { entriesOf, itemsOf, rangeOf, scalarOf, type Raw } from '../schema/read-value/raw.ts';
import { readValue } from '../schema/read-value/read-value.ts';
import type { ValueMap } from '../schema/value.ts';
import { toDiagnostic, type Diagnostic } from '../source/diagnostics/diagnostic.ts';
import { MapNode } from '../source/yaml/nodes.ts';
import { Problems } from '../source/diagnostics/problems.ts';
import { suggest } from '../util/suggest.ts';
import { quote } from '../util/wording.ts';
import type { Variables } from '../util/variables.ts';
import { ConfigError } from './errors.ts';
import { readData } from './yaml-source.ts';

export const DEFAULT_MAX_LAUNCHES = 16;

/** The keys of a config file. */
export interface EngineConfig {
  readonly log?: { readonly level?: LogLevel; readonly destination?: 'stdout' };
  /** Settings by deployment type, such as `{image: {deployer_name: 'docker'}}`. */
  readonly deployers?: Readonly<
    Record<string, { readonly deployer_name: string; readonly [setting: string]: unknown }>
  >;
  readonly logged_outputs?: Readonly<Record<string, { readonly level?: LogLevel }>>;
  readonly plugins?: readonly string[];
  readonly images?: { readonly rewrite?: Readonly<Record<string, string>> };
  readonly launches?: { readonly max_in_flight?: number };
  /** Names of environment variables whose values are masked. */
  readonly secrets?: readonly string[];
  readonly records?: { readonly keep_runs?: number; readonly keep_days?: number };
}

const about = (description: string): t.PropertyOptions => ({ display: { description } });
const level = t.withDefault(t.enumOf(['debug', 'info', 'warning', 'error']), 'info');
const count = t.integer({ min: 1n });

const KEYS = {
  log: t.withDefault(
    t.settings('Log', { level, destination: t.optional(t.enumOf(['stdout'])) }),
    {},
    about('The log, on stderr.'),
  ),
  logged_outputs: t.withDefault(
    t.map(t.string(), t.object('LoggedOutput', { level })),
    {},
    about('Step outputs to log, by their IDs.'),
  ),
  plugins: t.optional(t.list(t.string()), about('Not used.')),
  images: t.withDefault(
    t.settings('Images', {
      rewrite: t.withDefault(
        t.map(t.string(), t.string()),
        {},
        about('Replaces the longest matching prefix of every image name.'),
      ),
    }),
    {},
  ),
  launches: t.withDefault(
    t.settings('Launches', {
      max_in_flight: t.withDefault(
        count,
        BigInt(DEFAULT_MAX_LAUNCHES),
        about('How many containers may be starting at once.'),
      ),
    }),
    {},
  ),
  secrets: t.withDefault(t.list(t.string({ min: 1 })), [], about('Environment variables whose values are masked.')),
  records: t.withDefault(
    t.settings('Records', { keep_runs: t.optional(count), keep_days: t.optional(count) }),
    {},
    about('How long runs stay on record.'),
  ),
};

export type Config = t.InferShape<typeof KEYS> & {
  /** By deployment type. Absent if the config has no `deployers`. */
  readonly deployments: ReadonlyMap<string, Deployment> | undefined;
  readonly warnings: readonly Diagnostic[];
};

/** `isNeeded` picks the deployers whose settings are worth loading. */
export async function configType(
  deployers: readonly Deployer[],
  isNeeded: (name: string) => boolean,
): Promise<t.DeclaredObject<t.InferShape<typeof KEYS>>> {
  const byType: Record<string, t.DeclaredProperty<unknown, true>> = {};
  for (const type of new Set(deployers.map(({ deploymentType }) => deploymentType))) {
    const serving = deployers.filter(({ deploymentType }) => deploymentType === type);
    byType[type] = t.optional(await settingsType(serving, isNeeded));
  }
  const settings = t.object('Deployers', byType, {
    noShorthand: true,
    idUnenforced: true,
    memberNoun: 'deployment type',
  });
  const keys = { ...KEYS, deployers: t.optional(settings, about('Deployer settings by deployment type.')) };
  return t.object('Config', keys, { noShorthand: true, idUnenforced: true, memberNoun: 'key' });
}

/** A misspelt name would leave the secret that was meant unmasked. */
function warnOfUnsetSecrets(raw: Raw | undefined, env: Variables, problems: Problems): void {
  for (const item of itemsOf(entriesOf(raw)?.get('secrets')) ?? []) {
    const name = scalarOf(item);
    if (typeof name !== 'string' || name === '' || (Object.hasOwn(env, name) && env[name])) continue;
    const state = env[name] === '' ? 'is empty' : 'is not set';
    const message = `the variable ${quote(name)} under "secrets" ${state}, so nothing is masked for it`;
    const others = Object.keys(env).filter((other) => other !== name);
    problems.warning('unset-secret', message, rangeOf(item), suggest(name, others));
  }
}

export async function readConfig(given: unknown, deployers: readonly Deployer[], env: Variables): Promise<Config> {
  const problems = new Problems();
  const data = await readData(given, 'the config', true, problems);
  const raw = data instanceof MapNode ? expandConfig(data, deployers, problems) : data;
  const written = [...(entriesOf(entriesOf(raw)?.get('deployers'))?.values() ?? [])];
  const named = written.map((settings) => scalarOf(entriesOf(settings)?.get(DEPLOYER_NAME) ?? null));
  const type = await configType(deployers, (name) => named.includes(name));
  const value = raw === undefined ? raw : readValue(type, raw, { problems, subject: 'config' });
  warnOfUnsetSecrets(raw, env, problems);
  const diagnostics = problems.list
    .toSorted((a, b) => (a.range?.start ?? 0) - (b.range?.start ?? 0))
    .map((problem) => toDiagnostic(problem));
  if (value === undefined || problems.errorCount > 0) throw new ConfigError(diagnostics);
  const configured = (value as ValueMap).get('deployers') as Map<string, ValueMap> | undefined;
  return {
    ...toNative(type, value),
    deployments:
      configured && new Map(Array.from(configured, ([key, settings]) => [key, toDeployment(deployers, settings)])),
    warnings: diagnostics,
  };
}
