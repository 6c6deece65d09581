// Builds dist/. With --package it also writes the type declarations, and removes what earlier builds left.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { bundle } from './bundle.js';
import { LARGE_MODULES, writeCommand } from './command.js';
import { copyTypes, writeCommonJs } from './commonjs.js';
import { notices } from './notices.js';
import { storedFormats } from './schemas.js';

const written = new Set();

/** A file appears whole or not at all, so a command that is running is not disturbed. */
function write(path, text, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.${process.pid}`, text, { mode });
  renameSync(`${path}.${process.pid}`, path);
  written.add(resolve(path));
}

async function writeBundles() {
  const { outputFiles, metafile } = await bundle({
    entryPoints: { index: 'index.ts', sdk: 'sdk/index.ts', ...LARGE_MODULES },
    outdir: 'dist',
    write: false,
    metafile: true,
  });
  // The entry points have the shortest paths, and so come after their chunks.
  for (const { path, text } of outputFiles.toSorted((a, b) => b.path.length - a.path.length)) {
    write(path, text);
  }
  write('dist/THIRD-PARTY-NOTICES.txt', notices([...Object.keys(metafile.inputs), ...(await writeCommand(write))]));
}

/** Node cannot import the TypeScript that the generator uses, so that is bundled first. */
async function writeSchemas() {
  const outdir = mkdtempSync(resolve('node_modules/.editor-schemas-'));
  try {
    await bundle({ entryPoints: ['scripts/editor-schemas.js'], outdir, outExtension: { '.js': '.mjs' } });
    const { editorSchemas } = await import(pathToFileURL(`${outdir}/editor-schemas.mjs`).href);
    const schemas = { ...(await editorSchemas()), ...(await storedFormats()) };
    for (const [name, text] of Object.entries(schemas)) write(`dist/schemas/${name}`, text);
  } finally {
    rmSync(outdir, { recursive: true });
  }
}

function removeStaleFiles() {
  for (const name of readdirSync('dist', { recursive: true })) {
    const path = resolve('dist', name);
    if (![...written].some((file) => file.startsWith(path))) rmSync(path, { recursive: true, force: true });
  }
}

function writeTypes() {
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '--project', 'scripts/tsconfig.types.json'], {
    // `npm pack` has stdout for the tarball's name.
    stdio: ['ignore', process.stderr, process.stderr],
  });
}

await writeBundles();
write('dist/find-sdk.mjs', readFileSync('scripts/find-sdk.mjs'));
await writeCommonJs(write);
await writeSchemas();
if (process.argv.includes('--package')) {
  removeStaleFiles();
  writeTypes();
  copyTypes();
}
