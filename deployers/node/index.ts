// Runs a JavaScript file as a plugin, on the Node that runs the engine.
import { randomUUID } from 'node:crypto';
import { readFile, realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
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
      return await spawnPlugin(process.execPath, [path, '--atp'], { cwd: contextFolder, env });
    },
  }),
};
