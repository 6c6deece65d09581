import { Linter } from 'eslint';
import config from '../eslint.config.js';

// Only the import rules: the others need type information.
const layerRules = [{ files: ['**/*.ts'] }, ...config.filter(({ rules }) => rules?.['no-restricted-syntax'])];
const isRefused = (file, code) =>
  new Linter().verify(code, layerRules, `src/${file}`).some(({ ruleId }) => ruleId === 'no-restricted-syntax');

test.each([
  ['source/a.ts', "import '../schema/value.ts'", true],
  ['engine/a.ts', "export * from '../providers/dummy.ts'", true],
  ['engine/a.ts', "await import('../deployers/node.ts')", true],
  ['deployers/podman/a.ts', "import '../../protocol/client.ts'", true],
  ['sdk/a.ts', "import '../index.ts'", true],
  ['index.ts', "import './cli/main.ts'", true],
  ['engine/a.ts', "import '../expr/index.ts'", false],
  ['sdk/a.ts', "import './index.ts'", false],
  ['providers/plugin/a.ts', "import '../foreach/index.ts'", false],
])('in %s, `%s` is refused: %s', (file, code, expected) => {
  expect(isRefused(file, code)).toBe(expected);
});
