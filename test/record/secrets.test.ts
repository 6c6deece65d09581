import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { Secrets } from '../../engine/secrets.ts';
import { Project, TEXT, textOf, traced, workflow, yaml } from './project.ts';

const SECRET = { ...TEXT, secret: true };
/** Escaping or cutting a secret leaves its ends recognisable. */
const TOKEN = 'Zq9x"<\\ &\'Kw7v';
const FROM_ENV = 'Pm3j-env-Ty8d';
const MARKS = /Zq9x|Kw7v|Pm3j|Ty8d/;

function filesWithSecrets(at: Project): string[] {
  const all = readdirSync(at.folder, { recursive: true }).filter((name) => statSync(at.path(name)).isFile());
  expect(all.filter((name) => name.endsWith('record.jsonl'))).not.toEqual([]);
  return all.filter((name) => MARKS.test(readFileSync(join(at.folder, name), 'latin1')));
}

function project(steps, output, files = {}) {
  const at = new Project({
    'workflow.yaml': workflow(steps, output, { token: SECRET }),
    'config.yaml': yaml({ secrets: ['API_KEY'], logged_outputs: { success: {}, error: {} } }),
    'input.yaml': yaml({ token: TOKEN }),
    ...files,
  });
  Object.assign(at.env, { API_KEY: FROM_ENV, XDG_CACHE_HOME: at.path('cache') });
  return at;
}

const ARGS = ['--config', 'config.yaml', '--debug', '--report', 'live.html'];
const BOTH = '=$.input.token + " and " + getEnvVar("API_KEY", "")';

/** Runs it, and then every command that shows a record. */
async function expectNoLeak(at: Project, ...args: string[]) {
  const run = await at.cli(...ARGS, ...(args.includes('--set') ? [] : ['--input', 'input.yaml']), ...args);
  const shown = await Promise.all([at.cli('runs', 'latest'), at.cli('report', '-o', 'later.html')]);
  expect(shown.map(({ code }) => code)).toEqual([0, 0]);
  const lines = [run.stderr, ...shown.flatMap(({ stdout, stderr }) => [stdout, stderr])].join('\n').split('\n');
  expect(lines.filter((line) => MARKS.test(line))).toEqual([]);
  expect(filesWithSecrets(at)).toEqual(['input.yaml']);
  expect(at.read('later.html')).toContain('***');
  return run;
}

test.each(['text', 'json'])('a secret reaches stdout and nothing else, with the log as %s', async (format) => {
  const steps = { echo: traced('echo', { text: BOTH, say: BOTH }), use: traced('use', { say: BOTH }) };
  const at = project(steps, { text: textOf('echo'), used: textOf('use') });
  const { stdout } = await expectNoLeak(at, '--format', 'json', '--log-format', format);
  expect(JSON.parse(stdout).output_data.text).toBe(`echo(${TOKEN} and ${FROM_ENV})`);
});

test('a step whose output holds one runs again, and one that only used it does not, unless it changed', async () => {
  const steps = { echo: traced('echo', { text: BOTH }), use: traced('use', { say: BOTH }) };
  const at = project(steps, { text: textOf('echo'), used: textOf('use') });
  const args = ['--config', 'config.yaml', '--input', 'input.yaml'];
  const { stdout } = await at.run(...args);
  const [echo] = (await at.json('runs', 'latest')).steps;
  expect([echo.masked, echo.output_data]).toEqual([true, undefined]);
  const reasons = { echo: 'its output held a secret, and was not stored' };
  expect(await at.run(...args, '--resume')).toMatchObject({ stdout, ran: ['echo'], reasons });
  at.env.API_KEY = 'another';
  expect((await at.run(...args, '--resume')).ran).toEqual(['echo', 'use']);
});

const item = workflow({ a: traced('a', { text: '=$.input.x' }) }, { text: textOf('a') }, { x: TEXT });
const padded = (length) => `="${'x'.repeat(length)}" + $.input.token`;

test.each([
  ['a crash that is retried', { a: traced('a', { say: BOTH, retry: { attempts: 2, delay: '1ms' } }) }, 'a.crash'],
  ['an error output', { a: traced('a', { text: BOTH }) }, 'a.error'],
  ['an expression that fails', { a: traced('a', { text: '=intToString(stringToInt($.input.token))' }) }, 'none'],
  [
    'a value that a message cuts short',
    { a: traced('a', { text: `=intToString(stringToInt(${padded(72).slice(1)}))` }) },
    'none',
  ],
  ['a value that does not fit', { a: traced('a', { timeout: BOTH }) }, 'none'],
  ['a file that is missing', { a: traced('a', { text: '=readFile($.input.token)' }) }, 'none'],
  [
    'the label of an item',
    { a: { kind: 'foreach', workflow: 'item.yaml', matrix: { x: [BOTH, padded(72), padded(32)] } } },
    'a.error',
  ],
])('none shows in %s', async (_, steps, fault) => {
  const at = project(steps, { all: '=$.steps.a.outputs.success' }, { [fault]: '', 'item.yaml': item });
  expect((await expectNoLeak(at)).code).toBe(3);
});

test('none shows in the command that resumes a run', async () => {
  const at = project({ a: traced('a', { text: BOTH }) }, { text: textOf('a') }, { 'a.error': '' });
  const { stderr } = await expectNoLeak(at, '--set', `token=${TOKEN}`);
  expect(stderr).toMatch(/--set 'token=\*\*\*' --resume=[\w-]+\n$/);
});

test.each([
  ['a wrong value', { 'input.yaml': yaml({ token: [TOKEN] }) }],
  ['a misspelt name', { 'input.yaml': yaml({ tokne: TOKEN }) }],
  ['a mistake beside it', { 'input.yaml': `{token: ${JSON.stringify(TOKEN)}, more: 1}` }],
  ['broken YAML', { 'input.yaml': `token: "${TOKEN}` }],
])('none shows when the input has %s', async (_, files) => {
  const at = project({ a: traced('a') }, { text: textOf('a') }, files);
  const { code, stderr } = await at.cli(...ARGS, '--input', 'input.yaml');
  expect(code).not.toBe(0);
  expect(stderr).toMatch(/input\.yaml:\d/);
  expect(stderr).not.toMatch(MARKS);
});

test.each([
  ['"a long text, then corr"… is wrong', '"a long text, then ***"… is wrong'],
  ['…horse, and so on, correct-h…', '…***, and so on, ***…'],
  ['a horse is correct… as is cor…', 'a horse is ***… as is cor…'],
  ['horse, uncut, correct', 'horse, uncut, correct'],
])('what a cut leaves of a secret is masked: %s', (text, masked) => {
  const secrets = new Secrets();
  secrets.add('correct-horse');
  expect(secrets.mask(text)).toBe(masked);
});

test('so is what is left of one at the start of the last 64 KiB of a stream', () => {
  const secrets = new Secrets();
  secrets.add('correct-horse');
  expect(secrets.mask('ct-horse'.padEnd(65_536, '.')).slice(0, 5)).toBe('***..');
});

test('nor does another spelling of one', async () => {
  const list = { type: { type_id: 'list', items: TEXT.type }, secret: true };
  const text = workflow({ a: traced('a') }, { text: textOf('a') }, { keys: list });
  const at = new Project({ 'workflow.yaml': text, 'a.error': '' });
  const { stderr } = await at.cli('--set', 'keys=["Zq9x\\x41", Kw7v]');
  expect(stderr).toMatch(/ --set 'keys=\*\*\*' --resume=[\w-]+\n$/);
});

const python = (src, more = {}) =>
  workflow({ a: { plugin: { deployment_type: 'python', src }, input: {}, ...more } }, { text: textOf('a') });

test.each([
  ['is no valid source', python('m@git+https://me:Zq9x@git.invalid/m@v1.0')],
  ['has a slash in its password', python('m@git+https://me:Zq9x/Kw7v@git.invalid/m@v1.0')],
  ['has a token for a name', python('m@git+https://Zq9x@git.invalid/m@v1.0')],
  ['is in broken YAML', 'steps: {a: {plugin: {src: "m@git+https://me:Zq9x@git.invalid/m"}'],
])('no login shows of a URL that %s', async (_, text) => {
  const config = yaml({ deployers: { python: { deployer_name: 'python', workdir: 'modules' } } });
  const at = new Project({ 'workflow.yaml': text, 'config.yaml': config });
  const { stderr } = await at.cli('--config', 'config.yaml', '--debug');
  expect(stderr).toContain('m@git+https://***@git.invalid/m');
  expect(stderr).not.toMatch(MARKS);
});

test('no private key shows beside a misspelt deployer', async () => {
  const key = '"-----BEGIN PRIVATE KEY-----\\nZq9xAAAAAAAAAAAA\\nKw7v==\\n-----END PRIVATE KEY-----"';
  const at = project(
    {},
    {},
    { 'config.yaml': `deployers: {image: {deployer_name: doker, connection: {key: ${key}}}}` },
  );
  const { stderr } = await at.cli('--config', 'config.yaml');
  expect(stderr).toContain('-----BEGIN PRIVATE KEY-----***-----END PRIVATE KEY-----');
});

test('none shows in the label of an item whose workflow passes it on as one', async () => {
  const loop = (file, more) => ({ loop: { kind: 'foreach', workflow: file, ...more } });
  const results = { all: '=$.steps.loop.outputs.success.data' };
  const at = project(loop('middle.yaml', { matrix: { word: ['=getEnvVar("WORD", "")'] } }), results, {
    'middle.yaml': workflow(loop('inner.yaml', { items: [{ token: '=$.input.word' }] }), results, { word: TEXT }),
    'inner.yaml': workflow({ a: traced('a') }, { text: textOf('a') }, { token: SECRET }),
  });
  at.env.WORD = 'Pm3j-word';
  expect((await expectNoLeak(at)).code).toBe(0);
});

test.each([
  ['a .env file', 'HOST=db\nPW=Zq9x\n'],
  ['a .env file with comments', '# a\nHOST=db\n# b\nPW=Zq9x\n'],
  ['a .env file that reads as a map', 'DB_PASSWORD=Zq9x: y\n'],
  ['a .pgpass', 'db:5432:app:bob:Zq9x\n'],
  ['an INI file', '[default]\nkey = Zq9x\n'],
])('no password shows from %s that is given by mistake', async (_, text) => {
  const at = new Project({
    'workflow.yaml': 'input: {a: string, b: string}\nsteps: {a: {kind: dummy, name: x}}',
    text,
  });
  for (const args of [
    ['--input', 'text'],
    ['--config', 'text'],
    ['run', 'text'],
  ]) {
    const { stderr } = await at.cli(...args);
    expect(stderr).toMatch(/text:\d+:\d+: error/);
    expect(stderr).not.toMatch(MARKS);
  }
  expect((await at.cli('compare', './text', './text')).stderr).toMatch(/file: it is not valid JSON, or is cut off\n$/);
});

test.each([
  ['succeeds', 0],
  ['fails', 1],
])('none shows that a step prints and the workflow passes on as one, if that step %s', async (_, code) => {
  const steps = {
    login: { host: true, run: `echo Zq$((9))x-made; echo got Zq$((9))x-made >&2; exit ${code}` },
    use: { workflow: 'use.yaml', input: { token: '=trim($.steps.login.outputs.success.stdout)' } },
  };
  const use = workflow({ a: traced('a', { text: '=$.input.token' }) }, { text: textOf('a') }, { token: TEXT });
  await expectNoLeak(project(steps, { used: '=$.steps.use.outputs.success' }, { 'use.yaml': use }));
});

(process.platform === 'linux' ? test : test.skip)('none stays in the process list', async () => {
  const at = project(
    { look: { host: true, run: 'cat /proc/$PPID/cmdline' } },
    { seen: '=$.steps.look.outputs.success.stdout' },
  );
  const { stdout } = await at.cli('--set', `token=${TOKEN}`);
  expect(stdout).toContain('arcaflow run');
  expect(stdout).not.toMatch(MARKS);
});

test.each([
  ['its own output', '{success: {token: !expr trim($.steps.a.outputs.success.stdout)}}', 'token'],
  ['the default output', undefined, 'a.stdout'],
])('nor does one that a sub-workflow prints and hands on in %s', async (_, outputs, path) => {
  const steps = {
    login: { workflow: 'login.yaml' },
    use: { workflow: 'use.yaml', input: { token: `=trim($.steps.login.outputs.success.${path})` } },
  };
  const files = {
    'login.yaml': `steps: {a: {host: true, run: echo Zq$((9))x-made}}\n${outputs ? `outputs: ${outputs}` : ''}`,
    'use.yaml': workflow({ a: traced('a', { text: '=$.input.token' }) }, { text: textOf('a') }, { token: TEXT }),
  };
  expect((await expectNoLeak(project(steps, { used: '=$.steps.use.outputs.success' }, files))).code).toBe(0);
});
