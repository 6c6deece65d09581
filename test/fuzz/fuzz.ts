// npm run fuzz -- [--seconds N] [--seed N] [TARGET…]
import { inspect, parseArgs } from 'node:util';
import { Random } from './random.ts';
import { TARGETS } from './targets.ts';

const SLOW_MS = 2000;
const SHOWN = { depth: 12, maxStringLength: 1500, breakLength: 120, compact: 20 };

async function fuzz(name, seed, seconds) {
  const { make, check } = TARGETS[name];
  const random = new Random(seed);
  const finds = new Set();
  const counts = { results: 0, diagnostics: 0 };
  for (const deadline = Date.now() + 1000 * seconds; Date.now() < deadline;) {
    const sample = make(random);
    const started = Date.now();
    try {
      counts[(await check(sample)) ? 'results' : 'diagnostics']++;
      if (Date.now() - started > SLOW_MS) throw new Error(`took more than ${SLOW_MS} ms`);
    } catch (error) {
      // Errors thrown from one place are one find.
      const place = /^ +at .*/m.exec(error.stack)?.[0];
      const shown = sample.bytes ? { ...sample, bytes: sample.bytes.toString('latin1') } : sample;
      if (!finds.has(place)) console.log(`${name}: ${inspect(shown, SHOWN)}\n${error.stack}\n`);
      finds.add(place);
    }
  }
  console.log(
    `${name}, seed ${seed}: ${counts.results} results, ${counts.diagnostics} diagnostics, ${finds.size} finds`,
  );
  return finds.size;
}

const { values, positionals } = parseArgs({
  options: { seconds: { type: 'string', default: '120' }, seed: { type: 'string', default: '1' } },
  allowPositionals: true,
});
const [seed, seconds] = [Number(values.seed), Number(values.seconds)];
if (!Number.isInteger(seed) || !(seconds > 0) || !positionals.every((name) => Object.hasOwn(TARGETS, name))) {
  console.error(`usage: npm run fuzz -- [--seconds N] [--seed N] [${Object.keys(TARGETS).join('|')}]…`);
  process.exit(2);
}
for (const name of positionals.length > 0 ? positionals : Object.keys(TARGETS)) {
  if ((await fuzz(name, seed, seconds)) > 0) process.exitCode = 1;
}
