// `npm run arcaflow`: the command of this checkout, built first if the sources are newer.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { LAYERS } from './layers.js';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const builtAt = changedAt('dist/cli.cjs');
const filesOf = (layer) =>
  layer.endsWith('.ts') ? layer : readdirSync(layer, { recursive: true }).map((name) => `${layer}/${name}`);
const sources = ['package.json', ...LAYERS.flatMap(filesOf)];

if (sources.some((path) => changedAt(path) > builtAt))
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: ['ignore', process.stderr, process.stderr] });
await import('../dist/cli.cjs');
