// Prints the type errors of the given files, which may import the package. Its own sources are left to the linter.
import ts from 'typescript';
import { fileURLToPath } from 'node:url';

const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const files = process.argv.slice(2);

const { options } = ts.convertCompilerOptionsFromJson(
  {
    strict: true,
    target: 'es2023',
    lib: ['es2023'],
    module: 'nodenext',
    noEmit: true,
    allowImportingTsExtensions: true,
    types: ['node'],
    typeRoots: [inRepository('node_modules/@types')],
    paths: { 'arcaflow-ts': [inRepository('index.ts')], 'arcaflow-ts/sdk': [inRepository('sdk/index.ts')] },
  },
  '.',
);
const program = ts.createProgram(files, options);
const errors = files.flatMap((name) => ts.getPreEmitDiagnostics(program, program.getSourceFile(name)));
process.stdout.write(ts.formatDiagnostics(errors, ts.createCompilerHost(options)));
