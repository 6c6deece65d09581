import type { Runtime } from '../../deployers/deployer.ts';
import { messageOf } from '../../util/errors.ts';
import type { LogLevel } from '../../engine/events.ts';
import { readPluginSchema } from '../../schema/read-type/read-type.ts';
import type { PluginSchema } from '../../schema/types.ts';
import type { Value } from '../../schema/value.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { IdlePlugins } from './idle-plugins.ts';
import { LivePlugin } from './live-plugin.ts';
import { cacheSchema, readCachedSchema } from './schema-cache.ts';

interface Lookups {
  cached?: Promise<PluginSchema | undefined>;
  asked?: Promise<PluginSchema>;
}

/**
 * Each plugin is asked once in a session, however many steps use it. Gives `undefined` if that would take a container
 * and `mayLaunch` is false.
 */
export async function readSchema(
  launcher: Launcher,
  runtime: Runtime,
  src: string,
  mayLaunch: boolean,
): Promise<PluginSchema | undefined> {
  const lookups = launcher.session.shared(readSchema, () => new Map<Runtime, Map<string, Lookups>>());
  const bySource = lookups.get(runtime) ?? new Map<string, Lookups>();
  const lookup = bySource.get(src) ?? {};
  lookups.set(runtime, bySource.set(src, lookup));
  if (!mayLaunch && !runtime.lightweight)
    return (lookup.cached ??= fromCache(launcher, runtime, src).catch(() => undefined));
  return (await lookup.cached) ?? (lookup.asked ??= ask(launcher, runtime, src));
}

function parse(schema: Value): PluginSchema {
  try {
    return readPluginSchema(schema);
  } catch (error) {
    throw new Error(`its schema is invalid: ${messageOf(error)}`, { cause: error });
  }
}

/** Where the schema is cached. A lightweight plugin's is not: it is quick to ask, and its identity may not cover all that its schema depends on. */
async function cacheEntry(
  { deployments, session }: Launcher,
  runtime: Runtime,
  src: string,
): Promise<[folder: string, identity: string] | undefined> {
  if (deployments.cacheFolder === undefined || runtime.lightweight) return undefined;
  const identity = await runtime.identify?.(src, session.signal);
  return identity === undefined ? undefined : [deployments.cacheFolder, identity];
}

async function fromCache(launcher: Launcher, runtime: Runtime, src: string): Promise<PluginSchema | undefined> {
  const entry = await cacheEntry(launcher, runtime, src);
  const schema = entry && (await readCachedSchema(...entry));
  return schema === undefined ? undefined : parse(schema);
}

async function ask(launcher: Launcher, runtime: Runtime, src: string): Promise<PluginSchema> {
  const { session } = launcher;
  await runtime.prepare?.(src, session.signal);
  const cached = await fromCache(launcher, runtime, src).catch(() => undefined);
  if (cached) return cached;
  const entry = await cacheEntry(launcher, runtime, src);
  session.log('debug', `reading the schema of ${src}`);
  const log = (level: LogLevel, message: string): void => session.log(level, `${src}: ${message}`);
  const key = { runtime, src, options: { networked: false } };
  const plugin = await LivePlugin.launch(launcher, key, { signal: session.signal, urgency: 0, log });
  if (session.options.willRun) IdlePlugins.of(launcher).keep(plugin, key);
  else void plugin.remove(true);
  const schema = parse(plugin.connection.schema);
  if (entry) void session.inBackground(cacheSchema(...entry, plugin.connection.schema, session.id));
  return schema;
}
