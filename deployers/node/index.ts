// Runs a JavaScript file as a plugin, on the Node that runs the engine.
import { randomUUID } from 'node:crypto';
import { readFile, realpath, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as t from '../../schema/declare.ts';
import { sha256 } from '../../util/sha256.ts';
import { spawnPlugin } from '../shared/child-process.ts';
import type { Deployer } from '../deployer.ts';

/** Says in one line what Node would say with a stack trace. */
async function requireFile(path: string): Promise<void> {
  const found = await stat(path).catch((error: NodeJS.ErrnoException) => {
    const isMissing = error.code === 'ENOENT' || error.code === 'ENOTDIR';
    throw new Error(isMissing ? `there is no plugin file ${path}` : `cannot read the plugin file: ${error.message}`);
  });
  if (!found.isFile()) throw new Error(`${path} is not a file; give the plugin's JavaScript file as src`);
}

/** The folder of the arcaflow-ts that a file finds, if it finds one. */
function packageSeenFrom(file: string): string | undefined {
  try {
    return dirname(createRequire(file).resolve('arcaflow-ts/package.json'));
  } catch {
    return undefined;
  }
}

/** Node's flags for a plugin. One that has no SDK installed beside it is lent the engine's. */
function flagsFor(plugin: string): string[] {
  const own = packageSeenFrom(plugin) === undefined ? packageSeenFrom(import.meta.url) : undefined;
  return own === undefined ? [] : ['--import', pathToFileURL(join(own, 'dist/find-sdk.mjs')).href];
}

export const nodeDeployer: Deployer = {
  name: 'node',
  deploymentType: 'node',
  settings: () => t.settings('NodeDeployer', {}),
  open: (_settings, host) => ({
    lightweight: true,
    async identify(src, signal) {
      const path = resolve(host.contextFolder, src);
      try {
        await requireFile(path);
        const content = await readFile(path, { signal });
        // The same text in another folder imports other files.
        const own = sha256(Buffer.concat([Buffer.from(`${path}\0`), content])).toString('hex');
        const imports = await host.once(`the imports of ${own}`, signal, async (shared) => {
          const { digestImports } = await import('./imports.ts');
          // If they cannot be told, it matches no other run, and so runs again.
          return (await digestImports(await realpath(path), shared)) ?? randomUUID();
        });
        return own + imports;
      } catch {
        return undefined;
      }
    },
    async launch(src, { signal }) {
      const { contextFolder, env } = host;
      const path = resolve(contextFolder, src);
      await requireFile(path);
      signal.throwIfAborted();
      return await spawnPlugin(process.execPath, [...flagsFor(await realpath(path)), path, '--atp'], {
        cwd: contextFolder,
        env,
      });
    },
  }),
};
