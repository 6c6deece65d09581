// Writes the reports of the public API in api/reports/. With --check it fails instead if they are out of date.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';

const ENTRY_POINTS = { 'arcaflow-ts': 'index.d.ts', sdk: 'sdk/index.d.ts' };
const SILENT = { default: { logLevel: 'none' } };

/** Types that can be reached but not imported are in the report too, since programs depend on them all the same. */
function reportOf(name, types) {
  const entryPoint = join(types, ENTRY_POINTS[name]);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: entryPoint,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { strict: true, module: 'nodenext', lib: ['es2023'], types: ['node'], skipLibCheck: true },
          files: [entryPoint],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: types,
        reportTempFolder: types,
        includeForgottenExports: true,
      },
      messages: { compilerMessageReporting: SILENT, extractorMessageReporting: SILENT, tsdocMessageReporting: SILENT },
    },
  });
  const quietly = (message) => (message.handled = message.logLevel !== 'error');
  if (!Extractor.invoke(config, { localBuild: true, messageCallback: quietly }).succeeded)
    throw new Error(`API Extractor could not read ${name}.`);
  // Whether a member has a comment is no part of the API.
  return readFileSync(join(types, `${name}.api.md`), 'utf8').replace(/^ *\/\/ (@public ?)?(\(undocumented\))?\n/gm, '');
}

const types = mkdtempSync(resolve('.api-'));
try {
  const tsc = ['node_modules/typescript/bin/tsc', '--project', 'scripts/tsconfig.types.json', '--outDir', types];
  execFileSync(process.execPath, tsc, { stdio: 'inherit' });
  for (const name of Object.keys(ENTRY_POINTS)) {
    const [path, report] = [`api/reports/${name}.api.md`, reportOf(name, types)];
    if (!process.argv.includes('--check')) {
      mkdirSync('api/reports', { recursive: true });
      writeFileSync(path, report);
    } else if (!existsSync(path) || readFileSync(path, 'utf8') !== report) {
      console.error(`The public API differs from ${path}. Run "npm run api", and review the change: it is a promise.`);
      process.exitCode = 1;
    }
  }
} finally {
  rmSync(types, { recursive: true });
}
