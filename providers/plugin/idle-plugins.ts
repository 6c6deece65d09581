import { isDeepStrictEqual } from 'node:util';
import type { Runtime } from '../../deployers/deployer.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import type { LivePlugin, PluginOptions } from './live-plugin.ts';

/** How long the plugin that gave its schema waits for a step that can use it. */
const HANDOVER_MS = 10_000;

/** A running plugin can stand in for a new one only if all of this is the same. */
export interface PluginKey {
  readonly runtime: Runtime;
  readonly src: string;
  readonly options: PluginOptions;
  /** The step that has used it, without its items' indexes; absent for a plugin that has done no work. */
  readonly usedBy?: string;
}

function isAlike(a: PluginKey, b: PluginKey): boolean {
  const comparable = ({ networked, resources, services = [], metered = false, placement }: PluginOptions): unknown => [
    networked,
    resources,
    services,
    metered,
    placement,
  ];
  return a.runtime === b.runtime && a.src === b.src && isDeepStrictEqual(comparable(a.options), comparable(b.options));
}

/** Plugins that are running with nothing to do: those that gave a schema, and those that `reuse` keeps warm. */
export class IdlePlugins {
  readonly #idle = new Map<LivePlugin, { readonly key: PluginKey; unwatch(): void }>();
  readonly #full: AbortSignal;

  static of(launcher: Launcher): IdlePlugins {
    return launcher.session.shared(IdlePlugins, () => {
      const pool = new IdlePlugins(launcher.full);
      launcher.beforeClose(() => pool.#idle.forEach((_entry, plugin) => pool.#drop(plugin)));
      return pool;
    });
  }

  private constructor(full: AbortSignal) {
    this.#full = full;
    full.addEventListener('abort', () => this.#makeRoom());
  }

  /** Keeps the plugin until `until` aborts, or else for a short while. */
  keep(plugin: LivePlugin, key: PluginKey, until?: AbortSignal): void {
    const drop = (): void => this.#drop(plugin);
    const timer = until ? undefined : setTimeout(drop, HANDOVER_MS);
    until?.addEventListener('abort', drop);
    const unwatch = (): void => {
      clearTimeout(timer);
      until?.removeEventListener('abort', drop);
    };
    this.#idle.set(plugin, { key, unwatch });
    if (this.#full.aborted) this.#makeRoom();
  }

  take(wanted: PluginKey): LivePlugin | undefined {
    for (const [plugin, { key }] of this.#idle) {
      if (!isAlike(key, wanted) || (key.usedBy !== undefined && key.usedBy !== wanted.usedBy)) continue;
      if (plugin.connection.alive) return this.#release(plugin);
      this.#drop(plugin);
    }
    return undefined;
  }

  #makeRoom(): void {
    for (const [plugin, { key }] of this.#idle) if (!key.runtime.lightweight) this.#drop(plugin);
  }

  #release(plugin: LivePlugin): LivePlugin {
    this.#idle.get(plugin)?.unwatch();
    this.#idle.delete(plugin);
    return plugin;
  }

  #drop(plugin: LivePlugin): void {
    void this.#release(plugin).remove(true, true);
  }
}
