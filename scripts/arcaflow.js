// `npm run arcaflow`: the command of this checkout, built first if the sources are newer.
import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const builtAt = changedAt('dist/cli.cjs');
const sources = ['package.json', ...readdirSync('src', { recursive: true }).map((name) => `src/${name}`)];

if (sources.some((path) => changedAt(path) > builtAt))
  execFileSync(process.execPath, ['scripts/build.js'], { stdio: ['ignore', process.stderr, process.stderr] });
await import('../dist/cli.cjs');
