// node bench/library-call.js run|validate FILE [INPUT]
// Does through the library what the command does, and prints the same.
import { createEngine, yamlFile } from '../dist/index.js';

const [verb, file, input] = process.argv.slice(2);
const engine = await createEngine();
if (verb === 'validate') await engine.load(file);
else {
  const result = await engine.run(file, input ? yamlFile(input) : {});
  process.stdout.write(result.format('yaml'));
  process.exitCode = result.passed ? 0 : 1;
}
