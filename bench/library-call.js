// node bench/library-call.js run|validate FILE [INPUT] [--record] [--resume=ID]
// Does through the library what the command does, and prints the same.
import { parseArgs } from 'node:util';
import { createEngine, yamlFile } from '../dist/index.js';

const { values, positionals } = parseArgs({
  options: { record: { type: 'boolean' }, resume: { type: 'string' } },
  allowPositionals: true,
});
const [verb, file, input] = positionals;
const engine = await createEngine();
if (verb === 'validate') await engine.load(file);
else {
  const result = await engine.run(file, input ? yamlFile(input) : {}, {
    record: values.resume !== undefined,
    ...values,
  });
  process.stdout.write(result.format('yaml'));
  process.exitCode = result.passed ? 0 : 1;
}
