// npm run fuzz:go -- GO_ENGINE [--image NAME] [--seed N] [--cases N] [--refusals N] [expressions|values]…
// Runs random cases on the Go engine and on ours. The Go engine needs Podman, with the probe plugin's image loaded.
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { inspect, isDeepStrictEqual, parseArgs } from 'node:util';
import { parse } from 'yaml';
import { EvaluationError } from '../../expr/index.ts';
import { randomExpression } from './random-expressions.ts';
import { randomTypedValue } from './random-values.ts';
import { Random } from './random.ts';
import { compileInContext, CONTEXT, CONTEXT_VALUE, readSample } from './samples.ts';

const BATCH = 200;

const json = (data) =>
  JSON.stringify(data).replace(/[\u2028\uffee]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
const show = (data) => inspect(data, { depth: null, breakLength: Infinity, compact: true });
const numbered = (cases, part) => Object.fromEntries(cases.map((one, index) => [`c${index}`, part(one)]));

function valueFiles(cases) {
  const properties = numbered(cases, ({ type }) => ({ type }));
  return {
    schema: json({ root: 'Root', objects: { Root: { id: 'Root', properties } } }),
    input: json(numbered(cases, ({ value }) => value)),
    output: '!expr $.input',
  };
}

/**
 * `refusal` says in this process why we refuse a case, if we do, so that the others can share a workflow.
 * `excuse` names the documented difference that explains two unlike outcomes.
 */
const SUITES = {
  expressions: {
    make: randomExpression,
    files: (cases) => ({
      ...CONTEXT,
      output: cases.map((text, index) => `\n    c${index}: !expr ${json(text)}`).join(''),
    }),
    refusal(text) {
      // The Go engine evaluates both sides, so a failure on either would spoil its whole batch.
      const { expression, mistakes } = compileInContext(text.replace(/&&|\|\|/g, '=='));
      try {
        expression?.evaluate(CONTEXT_VALUE);
        return mistakes[0]?.message;
      } catch (error) {
        if (error instanceof EvaluationError) return error.message;
        throw error;
      }
    },
    excuse(text, ours, go) {
      if (/does not fit in a 64-bit/.test(ours.error) && !/stringToInt:/.test(ours.error)) return 'integer overflow';
      if (!ours.error && /panic/.test(go.error) && /&&|\|\|/.test(text)) return 'no short circuit';
      const isPower = typeof ours.data === 'number' && typeof go.data === 'number' && text.includes('^');
      if (isPower && Math.abs(ours.data / go.data - 1) < 1e-12) return 'last digits of a float power';
      return undefined;
    },
  },
  values: {
    make: randomTypedValue,
    files: valueFiles,
    refusal: (one) => readSample(valueFiles([one])).problems.list.find(({ severity }) => severity === 'error')?.message,
  },
};

/** What the Go engine's YAML makes of some text: it drops a leading line break, and leaves `1e999` without quotes. */
function asGoPrints(data) {
  if (data instanceof Map) return new Map(Array.from(data, ([key, item]) => [key, asGoPrints(item)]));
  if (typeof data !== 'string') return Array.isArray(data) ? data.map(asGoPrints) : data;
  return /^-?[\d.]+e\+?\d+$/i.test(data) && Math.abs(Number(data)) === Infinity
    ? Number(data)
    : data.replace(/^\n/, '');
}

function misprint(ours, go) {
  return !ours.error && isDeepStrictEqual(asGoPrints(ours.data), go.data) ? 'misprinted by the Go engine' : undefined;
}

const { values: options, positionals } = parseArgs({
  options: {
    image: { type: 'string', default: 'localhost/probe:1' },
    seed: { type: 'string', default: '1' },
    cases: { type: 'string', default: '2000' },
    refusals: { type: 'string', default: '50' },
  },
  allowPositionals: true,
});
const [goEngine, ...chosen] = positionals;
if (!goEngine || !chosen.every((name) => Object.hasOwn(SUITES, name))) {
  console.error(
    'usage: npm run fuzz:go -- GO_ENGINE [--image NAME] [--seed N] [--cases N] [--refusals N] [expressions|values]…',
  );
  process.exit(2);
}

const ENGINES = {
  ours: { command: [process.execPath, resolve('dist/cli.cjs')], step: { kind: 'dummy', name: 'x' } },
  go: {
    command: [resolve(process.env.INIT_CWD ?? '.', goEngine)],
    step: { plugin: { deployment_type: 'image', src: options.image }, step: 'greet', input: { name: 'x' } },
  },
};
const cwd = mkdtempSync(join(tmpdir(), 'workflow-'));
const prefix = `arcaflow_fuzz_${randomUUID()}`;
const image = {
  deployer_name: 'podman',
  podman: { containerNamePrefix: prefix },
  deployment: { imagePullPolicy: 'Never' },
};
writeFileSync(join(cwd, 'config.yaml'), json({ deployers: { image } }));
// The Go engine leaves its container behind when it panics.
function removeContainers() {
  const { stdout } = spawnSync('podman', ['ps', '--all', '--quiet', `--filter=name=^${prefix}_`], { encoding: 'utf8' });
  if (stdout) spawnSync('podman', ['rm', '--force', '--time=0', ...stdout.trim().split('\n')]);
}
process.on('exit', removeContainers);

/** Gives `{data}`, a map with each case's value, or `{error}`. */
function run({ command: [program, ...args], step }, { schema, input, output }) {
  const workflow = `version: v0.2.0\ninput:\n  ${schema.trim()}\nsteps: ${json({ only: step })}\noutputs:\n  success: ${output}\n`;
  writeFileSync(join(cwd, 'workflow.yaml'), workflow);
  writeFileSync(join(cwd, 'input.yaml'), input);
  const flags = ['--config', 'config.yaml', '--input', 'input.yaml'];
  const { status, stdout, stderr, error } = spawnSync(program, [...args, ...flags], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (error) throw error;
  if (status !== 0) return { error: (/^panic.*/m.exec(stderr) ?? /^.*error\b.*/m.exec(stderr))?.[0] ?? stderr };
  return { data: parse(stdout, { intAsBigInt: true, mapAsMap: true }).get('output_data') };
}

/** Yields each case with its two outcomes. A batch that fails is halved until the cause stands alone. */
function* outcomes(suite, cases) {
  const [ours, go] = [ENGINES.ours, ENGINES.go].map((engine) => run(engine, suite.files(cases)));
  if (cases.length > 1 && (ours.error || go.error)) {
    yield* outcomes(suite, cases.slice(0, cases.length >> 1));
    yield* outcomes(suite, cases.slice(cases.length >> 1));
    return;
  }
  const part = (outcome, index) => (outcome.error ? outcome : { data: outcome.data.get(`c${index}`) });
  for (const [index, one] of cases.entries()) yield [one, part(ours, index), part(go, index)];
}

function compare(name) {
  const suite = SUITES[name];
  const random = new Random(Number(options.seed));
  const accepted = [];
  // Each refusal costs a run of its own, so take those whose messages are most unlike first.
  const refusedByKind = new Map();
  for (let count = 0; count < Number(options.cases); count++) {
    const one = suite.make(random);
    const kind = suite.refusal(one)?.replace(/^input\S*|-?\d+/g, '');
    if (kind === undefined) accepted.push(one);
    else if (!refusedByKind.has(kind)) refusedByKind.set(kind, one);
  }
  const batches = [...refusedByKind.values()].slice(0, Number(options.refusals)).map((one) => [one]);
  for (let at = 0; at < accepted.length; at += BATCH) batches.push(accepted.slice(at, at + BATCH));

  const tally = {};
  for (const batch of batches) {
    for (const [one, ours, go] of outcomes(suite, batch)) {
      const isAlike = ours.error ? go.error !== undefined : isDeepStrictEqual(ours, go);
      const alike = ours.error ? 'refused by both' : 'same value';
      const verdict = isAlike ? alike : (suite.excuse?.(one, ours, go) ?? misprint(ours, go) ?? 'UNEXPLAINED');
      tally[verdict] = (tally[verdict] ?? 0) + 1;
      if (verdict === 'UNEXPLAINED') console.log(`${json(one)}\n  ${show({ ours, go })}`);
    }
  }
  console.log(`${name}, seed ${options.seed}:`, tally);
  if (tally.UNEXPLAINED) process.exitCode = 1;
}

// Otherwise a broken set-up would count as a refusal of every case.
for (const [name, engine] of Object.entries(ENGINES)) {
  const { error } = run(engine, SUITES.expressions.files(['1']));
  if (error) throw new Error(`a plain workflow fails on the engine "${name}": ${error}`);
}
(chosen.length > 0 ? chosen : Object.keys(SUITES)).forEach(compare);
