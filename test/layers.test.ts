import { Linter } from 'eslint';
import config from '../eslint.config.js';

// Only the import rule: the others need type information.
const layerRules = config.filter(({ rules }) => rules?.['project/layers']);
const isRefused = (file, code) =>
  new Linter().verify(code, layerRules, file).some(({ ruleId }) => ruleId === 'project/layers');

test.each([
  ['util/a.ts', "import '../source/decode.ts'", true],
  ['source/a.ts', "import '../schema/value.ts'", true],
  ['engine/a.ts', "export * from '../providers/dummy/index.ts'", true],
  ['engine/run/a.ts', "await import('../../deployers/node/index.ts')", true],
  ['deployers/podman/a.ts', "import '../../protocol/client.ts'", true],
  ['record/a.ts', "import '../report/index.ts'", true],
  ['plugins/csv/a.ts', "import '../../engine/events.ts'", true],
  ['sdk/a.ts', "import '../index.ts'", true],
  ['index.ts', "import './cli/main.ts'", true],
  ['engine/a.ts', "import '../expr/index.ts'", false],
  ['engine/a.ts', "import '../util/abort.ts'", false],
  ['sdk/a.ts', "import './index.ts'", false],
  ['providers/plugin/a.ts', "import '../foreach/index.ts'", false],
])('in %s, `%s` is refused: %s', (file, code, expected) => {
  expect(isRefused(file, code)).toBe(expected);
});
