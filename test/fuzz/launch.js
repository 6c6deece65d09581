// Bundles one of this folder's TypeScript programs and runs it, since Node 20 cannot strip types.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const [program, ...args] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'arcaflow-fuzz-'));
// Ctrl-C reaches the program too; this process stays to remove the folder.
process.on('SIGINT', () => {});
try {
  const outfile = join(folder, 'program.mjs');
  buildSync({
    entryPoints: [fileURLToPath(new URL(`${program}.ts`, import.meta.url))],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    sourcemap: 'inline',
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
  });
  const { status } = spawnSync(
    process.execPath,
    ['--enable-source-maps', '--max-old-space-size=512', outfile, ...args],
    {
      cwd: fileURLToPath(new URL('../..', import.meta.url)),
      env: { ...process.env, TMPDIR: folder },
      stdio: 'inherit',
    },
  );
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
