import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** What each folder of src/ may import. `index` stands for index.ts, the public API. */
const LAYERS = {
  source: [],
  schema: ['source'],
  expr: ['schema', 'source'],
  engine: ['expr', 'schema', 'source'],
  protocol: ['schema'],
  deployers: ['schema', 'source'],
  providers: ['engine', 'protocol', 'deployers', 'expr', 'schema', 'source'],
  sdk: ['protocol', 'schema', 'source'],
  record: ['engine', 'expr', 'schema', 'source'],
  api: ['record', 'sdk', 'providers', 'engine', 'protocol', 'deployers', 'expr', 'schema', 'source'],
};

function forbidImports(files, layers) {
  // `no-restricted-imports` does not see `import()`, which is how the heavy modules load.
  const up = files === 'src/index.ts' ? String.raw`\.\u002F` : String.raw`(\.\.\u002F)+`;
  const path = String.raw`/^${up}(${layers.join('|')})(\u002F|\.ts$)/`;
  const importing = ':matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)';
  const message = `${files} may not import from ${layers.join(', ')}. See docs/architecture.md.`;
  return {
    files: [files],
    rules: { 'no-restricted-syntax': ['error', { selector: `${importing} > Literal.source[value=${path}]`, message }] },
  };
}

const everyLayer = [...Object.keys(LAYERS), 'cli', 'index'];
const layerRules = Object.entries(LAYERS).map(([layer, allowed]) =>
  forbidImports(
    `src/${layer}/**`,
    everyLayer.filter((other) => other !== layer && !allowed.includes(other)),
  ),
);

export default defineConfig(
  { ignores: ['dist/'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-non-null-assertion': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      eqeqeq: 'error',
      'no-console': 'error',
    },
  },
  ...layerRules,
  forbidImports('src/index.ts', ['cli']),
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
);
