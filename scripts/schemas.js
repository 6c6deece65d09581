// Compiles each `NAME.schema.ts` at build time, with Ajv. util/json-schema.ts says how to write one.
import standaloneCode from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';
import { mkdtempSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** By path. The library and the command are bundled one after the other, from the same modules. */
const compiled = new Map();

/** Node cannot import TypeScript, so the module is bundled first, in a place from which it finds its libraries. */
async function evaluate(path) {
  const folder = mkdtempSync(join(ROOT, 'node_modules/.schema-'));
  try {
    const outfile = join(folder, 'schema.mjs');
    const contents = `export * as exported from ${JSON.stringify(path)}; export { ajv } from './util/json-schema.ts';`;
    await build({ stdin: { contents, resolveDir: ROOT }, bundle: true, format: 'esm', packages: 'external', outfile });
    return await import(pathToFileURL(outfile).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function compile(path) {
  const { exported, ajv } = await evaluate(path);
  const { default: schema, ...named } = exported;
  ajv.validateSchema(schema, true);
  const validators = {};
  const constants = [];
  for (const [name, value] of Object.entries(named)) {
    if (typeof value !== 'function') constants.push(`export const ${name} = ${JSON.stringify(value)};`);
    else if (value.schema) ajv.addSchema(value.schema, (validators[name] = name));
    else throw new Error(`${path} exports the function ${name}, but may export only validators and constants.`);
  }
  return { schema, code: [standaloneCode(ajv, validators), ...constants].join('\n') };
}

/** The esbuild plugin that puts the generated code in the place of each schema's module. */
export const compileSchemas = {
  name: 'compile-schemas',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.schema\.ts$/ }, async ({ path }) => {
      if (!compiled.has(path)) compiled.set(path, compile(path));
      return { contents: (await compiled.get(path)).code, resolveDir: ROOT };
    }),
};

/** The JSON Schema of each module that has been bundled so far, as text, by the name of its file. */
export async function storedFormats() {
  const files = {};
  for (const [path, result] of compiled)
    files[`${basename(path, '.schema.ts')}.json`] = `${JSON.stringify((await result).schema, undefined, 2)}\n`;
  return files;
}
