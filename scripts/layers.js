// The folders of the product's code, and the ESLint rule that keeps imports between them pointing one way.
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** What each folder may import. It may also import whatever those may. */
const DIRECT_IMPORTS = {
  util: [],
  statistics: [],
  source: ['util'],
  schema: ['source'],
  expr: ['schema'],
  engine: ['expr', 'statistics'],
  protocol: ['schema'],
  deployers: ['schema'],
  providers: ['engine', 'protocol', 'deployers'],
  sdk: ['protocol'],
  plugins: ['sdk'],
  record: ['engine'],
  report: ['record'],
  api: ['providers', 'plugins', 'report'],
  'index.ts': ['api'],
  cli: ['index.ts'],
};

export const LAYERS = Object.keys(DIRECT_IMPORTS);

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const layerOf = (path) => relative(ROOT, path).split(sep)[0];
const mayImport = (from, to) => from === to || DIRECT_IMPORTS[from].some((next) => mayImport(next, to));

/** `no-restricted-imports` would not do: it does not see `import()`, which is how the heavy modules load. */
export const layersRule = {
  meta: { messages: { upward: '{{from}} may not import from {{to}}. See docs/architecture.md.' } },
  create: (context) => ({
    'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration'({ source }) {
      if (!source?.value?.startsWith('.')) return;
      const from = layerOf(context.filename);
      const to = layerOf(resolve(dirname(context.filename), source.value));
      if (LAYERS.includes(to) && !mayImport(from, to))
        context.report({ node: source, messageId: 'upward', data: { from, to } });
    },
  }),
};
