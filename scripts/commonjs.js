// The library and the SDK for `require`. They are one bundle, so that a plugin and the engine share their classes.
import { cpSync } from 'node:fs';
import { bundle } from './bundle.js';

const ENTRY_POINTS = { index: './index.ts', sdk: './sdk/index.ts' };

export async function writeCommonJs(write) {
  const loaders = Object.entries(ENTRY_POINTS).map(([name, file]) => `exports.${name} = () => require('${file}');`);
  const { outputFiles } = await bundle({
    stdin: { contents: loaders.join('\n'), resolveDir: '.' },
    format: 'cjs',
    splitting: false,
    write: false,
    banner: { js: "'use strict';" },
    define: { 'import.meta.url': '__filename' },
  });
  // Jest has no `import()` without a flag. What is left of it is for the Kubernetes client, which is ESM only.
  write('dist/bundle.cjs', outputFiles[0].text.replace(/\bimport\(("node:\w+")\)/g, 'require($1)'));
  for (const name of Object.keys(ENTRY_POINTS))
    write(`dist/commonjs/${name}.js`, `module.exports = require('../bundle.cjs').${name}();\n`);
  write('dist/commonjs/package.json', '{ "type": "commonjs" }\n');
}

/** TypeScript tells a declaration's kind of module by the nearest package.json, so CommonJS needs a copy of them. */
export function copyTypes() {
  cpSync('dist/types', 'dist/commonjs/types', { recursive: true });
}
