import type { Plugin } from '../sdk/plugin.ts';

/** The plugins that ship with the engine, by their `src`. Each loads when a workflow first names it. */
export const BUILTIN_PLUGINS: ReadonlyMap<string, () => Promise<Plugin>> = new Map([
  ['csv', async () => (await import('./csv/index.ts')).csv],
  ['example', async () => (await import('./example.ts')).example],
  ['ros', async () => (await import('./ros/index.ts')).ros],
  ['utilities', async () => (await import('./utilities.ts')).utilities],
]);
