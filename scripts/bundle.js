import { build } from 'esbuild';
import { readFileSync } from 'node:fs';
import { compileSchemas } from './schemas.js';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** Runs esbuild. The package's `dependencies` stay outside the bundle, and every other library goes into it. */
export function bundle(options) {
  return build({
    bundle: true,
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    format: 'esm',
    platform: 'node',
    target: 'node20',
    external: Object.keys(dependencies),
    // For the libraries that are CommonJS.
    banner: {
      js: "import { createRequire as requireFrom } from 'node:module';\nconst require = requireFrom(import.meta.url);",
    },
    ...options,
    plugins: [compileSchemas, ...(options.plugins ?? [])],
    define: { PACKAGE_VERSION: JSON.stringify(version), ...options.define },
  });
}
