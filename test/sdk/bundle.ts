import { join } from 'node:path';
import { build } from 'esbuild';
import { scratchFolder } from '../support/runtimes.ts';

/** Bundles the sample plugin as docs/guides/plugins.md tells users to, and gives the file's path. */
export async function bundleSampler(folder = scratchFolder()) {
  const outfile = join(folder, 'plugin.mjs');
  const { metafile } = await build({
    entryPoints: ['test/sdk/fixtures/sampler.ts'],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    metafile: true,
    // The sources, unlike the built package, still import CommonJS.
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  });
  return { path: outfile, sources: Object.keys(metafile.inputs) };
}
