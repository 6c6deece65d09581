// Bundles the command as one script, and has V8 compile what a small run needs of it. See launcher.cjs.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { bundle } from './bundle.js';

const WARM_UP = `
  const [launcher, cache, ...args] = process.argv.slice(1);
  process.argv = [process.execPath, launcher, ...args];
  const { start, identityOfNode } = require(launcher);
  const script = start();
  process.on('exit', () => {
    require('node:fs').writeFileSync(cache, Buffer.concat([identityOfNode(), script.createCachedData()]));
  });`;

/** The client is ESM, which a script cannot `require`, and this small part of it is imported statically. */
const bundleKubeconfigTypes = {
  name: 'kubeconfig-types',
  setup: (build) =>
    build.onResolve({ filter: /client-node\/dist\/config_types\.js$/ }, ({ path }) => ({
      path: resolve('node_modules', path),
    })),
};

/**
 * Every start reads the whole script, so these large modules stay out of it. They are built with the library, under
 * these names in dist/. Each must be loaded by `await import()`, and share no class and no state with its caller.
 */
export const LARGE_MODULES = {
  'chunks/plot': 'report/plot/draw.ts',
  'chunks/plot-changes': 'report/plot/draw-changes.ts',
  'chunks/plot-history': 'report/plot/draw-history.ts',
};

const leaveLargeModulesOut = {
  name: 'large-modules',
  setup: (build) =>
    build.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir }) => {
      const [name] =
        Object.entries(LARGE_MODULES).find(([, file]) => resolve(file) === resolve(resolveDir, path)) ?? [];
      return name && { path: `./${name}.js`, external: true };
    }),
};

async function bundleScript() {
  const { outputFiles, metafile } = await bundle({
    entryPoints: ['cli/main.ts'],
    format: 'cjs',
    splitting: false,
    write: false,
    metafile: true,
    plugins: [leaveLargeModulesOut, bundleKubeconfigTypes],
    minifyWhitespace: true,
    lineLimit: 200,
    legalComments: 'none',
    banner: { js: "(function (require, importModule, launcherPath) { 'use strict';" },
    footer: { js: '})' },
    define: { 'import.meta.url': 'launcherPath' },
  });
  const text = outputFiles[0].text
    // A script that comes from a cache has no `import()` of its own.
    .replace(/\bawait\s+import\(/g, 'await importModule(')
    // What is left outside ASCII is in patterns. Without it, the text needs no decoding.
    .replace(/[^\0-\x7f]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  if (/[^.\w]import\(/.test(text)) throw new Error('In the command, `import()` of a package must follow `await`.');
  return { text, inputs: Object.keys(metafile.inputs) };
}

function compileByRunning(launcher) {
  const home = mkdtempSync(join(tmpdir(), 'arcaflow-build-'));
  try {
    const env = { HOME: home, ARCAFLOW_BUILD_CODE_CACHE: '1' };
    execFileSync(process.execPath, ['-e', WARM_UP, launcher, join(home, 'cache'), '--context', 'workflows/loop'], {
      env,
      stdio: 'pipe',
    });
    return readFileSync(join(home, 'cache'));
  } finally {
    rmSync(home, { recursive: true });
  }
}

/** Gives the source files that went into it. */
export async function writeCommand(write) {
  const { text, inputs } = await bundleScript();
  const name = createHash('sha256').update(text).digest('hex').slice(0, 12);
  write(`dist/command/${name}.cjs`, text);
  write('dist/cli.cjs', readFileSync('scripts/launcher.cjs', 'utf8').replaceAll('BUNDLE_NAME', name), 0o755);
  write(`dist/command/${name}.cjs.cache`, compileByRunning(resolve('dist/cli.cjs')));
  return inputs;
}
