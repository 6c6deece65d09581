// Gets the package the ways that users do. It works on a copy of the project, since packing rewrites dist/.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { LAYERS } from '../../scripts/layers.js';
import { folderWith } from '../support/cli.ts';
import { describeWith, runtimeEnv, scratchFolder } from '../support/runtimes.ts';

const INSTALL_MS = 900_000;
const SOURCES = [
  ...LAYERS,
  ...'package.json package-lock.json tsconfig.json .gitignore LICENSE docs scripts workflows'.split(' '),
];
/** An older Node 20, whose V8 has the same version as the newest's, and the later lines. */
const OTHER_NODES = ['20.11.1', '22', '24'];
const HELLO = resolve('workflows/hello');
const GREETING = /^ +message: Hello,? Ada!\noutput_id: success\n$/m;

async function run(cwd, program, args, env = runtimeEnv()) {
  return (await promisify(execFile)(program, args, { cwd, env })).stdout;
}

/** With the developer's own registry and cache, but nothing from the `npm test` that may have started this. */
function npm(cwd, ...args) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(registry|cache|userconfig)$)/.test(name),
  );
  const settings = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', XDG_STATE_HOME: scratchFolder() };
  return run(cwd, 'npm', args, { ...Object.fromEntries(own), ...settings });
}

const CONSUMER = {
  'package.json': '{"private": true, "type": "module"}',
  'run.js': `
    import { createEngine } from 'arcaflow-ts';
    const engine = await createEngine();
    const result = await engine.run('workflow.yaml', { name: 'Ada' }, { context: process.argv[2] });
    process.stdout.write(result.format('yaml'));`,
  // Prints the source of each module that an import loads.
  'spy.js': `
    import { register } from 'node:module';
    register('./hooks.js', import.meta.url);
    await import(process.argv[2]);`,
  'hooks.js': `
    import { appendFileSync } from 'node:fs';
    export async function load(url, context, next) {
      const loaded = await next(url, context);
      appendFileSync(process.env.LOADED, loaded.source ?? '');
      return loaded;
    }`,
  'typed.ts': `
    import { createEngine, RunError, type RunEvent } from 'arcaflow-ts';
    import type { Container, LoadContext, Pruned, Stage, StepContext, StepDefinition, ValueMap } from 'arcaflow-ts';
    import { definePlugin, defineStep, t } from 'arcaflow-ts/sdk';

    const shape = { id: 'double', input: t.object('In', { n: t.integer() }), outputs: { success: t.object('Out', { n: t.integer() }) } };
    const double = defineStep({ ...shape, run: ({ n }) => ({ outputId: 'success', data: { n: n * 2n } }) });
    // @ts-expect-error The output is of the wrong type.
    defineStep({ ...shape, run: () => ({ outputId: 'success', data: { n: 'two' } }) });

    const engine = await createEngine({ log: { level: 'debug' } }, { plugins: { maths: definePlugin(double) } });
    const task = engine.run('workflow.yaml').on('step-ended', (event: RunEvent<'step-ended'>) => event.outcome);
    export const id: string = (await task).outputId;
    export const messages = (error: RunError): string[] => error.diagnostics.map(({ message }) => message);
    // @ts-expect-error What is internal is left out of the types.
    engine.setup;
    // @ts-expect-error So is what only the package's own providers use.
    export type Session = import('arcaflow-ts').StepContext['session'];`,
  'typed.cts': `
    import { createEngine } from 'arcaflow-ts';
    import { t } from 'arcaflow-ts/sdk';

    export async function greet(): Promise<string> {
      const engine = await createEngine();
      const workflow = await engine.load<{ name: string }, { message: string }>('workflow.yaml');
      // @ts-expect-error The input is of the wrong type.
      await workflow.run({ name: t.string() });
      const { data } = await engine.run<{ count: bigint }>('workflow.yaml');
      return (await workflow.run({ name: 'Ada' })).data.message + String(data.count + 1n);
    }`,
  'jest/package.json': '{"jest": {"transform": {}}}',
  'jest/engine.test.js': `
    const { createEngine } = require('arcaflow-ts');
    const { definePlugin, defineStep, t } = require('arcaflow-ts/sdk');

    test('runs a plugin and a command, and reports that', async () => {
      const number = t.object('Number', { n: t.integer() });
      const double = defineStep({ id: 'double', input: number, outputs: { success: number }, run: ({ n }) => ({ outputId: 'success', data: { n: n * 2n } }) });
      const engine = await createEngine({}, { plugins: { maths: definePlugin(double) } });
      const text = 'steps: {a: {plugin: {builtin: maths}, input: {n: 2}}, b: {host: true, run: echo}}\\nmetrics: {n: !expr $.steps.a.outputs.success.n}';
      const { data, runId } = await engine.run('w.yaml', {}, { files: { 'w.yaml': text }, record: true });
      expect(data.a).toEqual({ n: 4n });
      expect(await engine.report(runId)).toContain('<svg');
    });`,
  'tsconfig.json': JSON.stringify({
    files: ['typed.ts', 'typed.cts'],
    compilerOptions: {
      ...{ strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true, skipLibCheck: false },
      ...{ module: 'node16', target: 'es2022', lib: ['es2022'], noEmit: true },
      ...{ types: ['node'], typeRoots: [resolve('node_modules/@types')] },
    },
  }),
};

describeWith('npm', 'the package', () => {
  const clone = scratchFolder();

  beforeAll(async () => {
    for (const name of SOURCES) cpSync(name, join(clone, name), { recursive: true });
    const git = (...args) => run(clone, 'git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args]);
    await git('init');
    await git('add', '.');
    await git('commit', '--message=Copy');
    // Installing from the git URL fetches these afresh, so they need not be installed twice.
    symlinkSync(resolve('node_modules'), join(clone, 'node_modules'));
  }, INSTALL_MS);

  test('runs from a fresh clone whose install ran no scripts', async () => {
    expect(existsSync(join(clone, 'dist'))).toBe(false);
    expect(
      await npm(clone, 'run', '-s', 'arcaflow', '--', '--context', 'workflows/hello', '--set', 'name=Ada'),
    ).toMatch(GREETING);
  });

  async function pack() {
    folderWith({ 'dist/chunks/stale.js': '' }, clone);
    return join(clone, (await npm(clone, 'pack', '--silent')).trim());
  }

  describe.each([
    ['a tarball', pack],
    ['a git URL', async () => `git+${pathToFileURL(clone)}`],
  ])('installed from %s', (_name, source) => {
    const folder = folderWith(CONSUMER);
    const installed = join(folder, 'node_modules/arcaflow-ts');
    const node = (...args) => run(folder, process.execPath, args);

    beforeAll(async () => void (await npm(folder, 'install', await source())), INSTALL_MS);

    test('runs hello by its bin', async () => {
      const bin = join(folder, 'node_modules/.bin/arcaflow');
      expect(await run(folder, bin, ['--context', HELLO, '--set', 'name=Ada'])).toMatch(GREETING);
    });

    test('runs hello through import', async () => expect(await node('run.js', HELLO)).toMatch(GREETING));

    if (source === pack) {
      test('loads from CommonJS, under Jest with no flag', async () => {
        const { stderr } = await promisify(execFile)(process.execPath, [resolve('node_modules/jest/bin/jest.js')], {
          cwd: join(folder, 'jest'),
          env: runtimeEnv(),
        });
        expect(stderr).toContain('1 passed');
      });

      test.each([
        ['plugin.mjs', "import { definePlugin, defineStep, runPlugin, t } from 'arcaflow-ts/sdk';"],
        ['plugin.cjs', "const { definePlugin, defineStep, runPlugin, t } = require('arcaflow-ts/sdk');"],
      ])('lends its SDK to %s, which has nothing installed beside it', async (name, head) => {
        const elsewhere = folderWith({
          [name]: `${head} const none = t.object('None', {});
            runPlugin(definePlugin(defineStep({ id: 'a', input: none, outputs: { success: none }, run: () => ({ outputId: 'success', data: {} }) })));`,
          'workflow.yaml': `steps: {a: {plugin: {node: ${name}}}}`,
        });
        expect(await run(elsewhere, join(folder, 'node_modules/.bin/arcaflow'), [])).toContain('output_id: success');
      });
    }

    if (source === pack)
      test.each(OTHER_NODES)(
        'runs under Node %s',
        async (version) => {
          const home = folderWith({ 'package.json': '{}' });
          await npm(home, 'install', `node@npm:node-${process.platform}-${process.arch}@${version}`);
          const other = (...args) => run(folder, join(home, 'node_modules/node/bin/node'), args);
          const command = join(installed, 'dist/cli.cjs');
          expect(await other(command, '--version')).toContain(`on Node v${version}`);
          // The second run starts from the code cache that the first has left.
          for (let runs = 0; runs < 2; runs++)
            expect(await other(command, 'run', HELLO, '--set', 'name=Ada')).toMatch(GREETING);
          expect(await other('run.js', HELLO)).toMatch(GREETING);
        },
        INSTALL_MS,
      );

    test('loads the engine for the library, and not for the SDK', async () => {
      const loadsEngine = async (name) => {
        const LOADED = join(scratchFolder(), 'loaded');
        await run(folder, process.execPath, ['spy.js', name], { LOADED });
        return /^\/\/ (engine|providers|deployers|api)\//m.test(readFileSync(LOADED, 'utf8'));
      };
      expect([await loadsEngine('arcaflow-ts'), await loadsEngine('arcaflow-ts/sdk')]).toEqual([true, false]);
    });

    test('has every library that any of its chunks imports', async () => {
      const chunks = readdirSync(join(installed, 'dist/chunks')).map((name) => join(installed, 'dist/chunks', name));
      const script = 'for (const file of process.argv.slice(1)) await import(file); console.log("loaded");';
      expect(await node('--input-type=module', '--eval', script, ...chunks)).toBe('loaded\n');
    });

    test('compiles in a strict consumer', async () => {
      expect(await node(resolve('node_modules/typescript/bin/tsc')).catch(({ stdout }) => stdout)).toBe('');
    });

    test('exports the schemas for editors', async () => {
      const script = '["workflow", "config"].map((name) => require(`arcaflow-ts/schemas/${name}.json`).title).join()';
      expect(await node('--input-type=commonjs', '--print', script)).toBe('Arcaflow workflow,Arcaflow config\n');
    });

    test('holds the build and its licences, and brings no browser', () => {
      expect(readdirSync(installed).sort()).toEqual(['LICENSE', 'dist', 'docs', 'package.json']);
      expect(readdirSync(join(installed, 'dist/chunks'))).not.toContain('stale.js');
      expect(readFileSync(join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8')).toMatch(
        /^yaml \S+ \(ISC\)\n\nCopyright/m,
      );
      expect(
        readdirSync(join(folder, 'node_modules')).filter((name) => /puppeteer|mermaid|playwright/.test(name)),
      ).toEqual([]);
    });
  });
});
