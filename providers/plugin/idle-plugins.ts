import { isDeepStrictEqual } from 'node:util';
import type { Resources, Runtime } from '../../deployers/deployer.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import type { LivePlugin } from './live-plugin.ts';

/** How long the plugin that gave its schema waits for a step that can use it. */
const HANDOVER_MS = 10_000;

/** Plugins are interchangeable only if all of this is the same. */
export interface Fit {
  readonly runtime: Runtime;
  readonly src: string;
  readonly networked: boolean;
  readonly resources?: Resources | undefined;
  /** The step that has used it, without its items' indexes; absent for a plugin that has done no work. */
  readonly usedBy?: string;
}

const pools = new WeakMap<Launcher, IdlePlugins>();

/** Plugins that are running with nothing to do: those that gave a schema, and those that `reuse` keeps warm. */
export class IdlePlugins {
  readonly #idle = new Map<LivePlugin, { readonly fit: Fit; unwatch(): void }>();

  static of(launcher: Launcher): IdlePlugins {
    const known = pools.get(launcher);
    if (known) return known;
    const pool = new IdlePlugins();
    pools.set(launcher, pool);
    launcher.beforeClose(() => pool.#idle.forEach((_entry, plugin) => pool.#drop(plugin)));
    return pool;
  }

  /** Keeps the plugin until `until` aborts, or else for a short while. */
  keep(plugin: LivePlugin, fit: Fit, until?: AbortSignal): void {
    const drop = (): void => this.#drop(plugin);
    const timer = until ? undefined : setTimeout(drop, HANDOVER_MS);
    until?.addEventListener('abort', drop);
    const unwatch = (): void => {
      clearTimeout(timer);
      until?.removeEventListener('abort', drop);
    };
    this.#idle.set(plugin, { fit, unwatch });
  }

  take(wanted: Fit): LivePlugin | undefined {
    for (const [plugin, { fit }] of this.#idle) {
      const isAlike =
        fit.runtime === wanted.runtime &&
        fit.src === wanted.src &&
        fit.networked === wanted.networked &&
        isDeepStrictEqual(fit.resources, wanted.resources);
      if (!isAlike || (fit.usedBy !== undefined && fit.usedBy !== wanted.usedBy)) continue;
      if (plugin.connection.alive) return this.#release(plugin);
      this.#drop(plugin);
    }
    return undefined;
  }

  #release(plugin: LivePlugin): LivePlugin {
    this.#idle.get(plugin)?.unwatch();
    this.#idle.delete(plugin);
    return plugin;
  }

  #drop(plugin: LivePlugin): void {
    void this.#release(plugin).remove(true);
  }
}
