import { parse } from 'yaml';
import { convertRigelfile } from '../../api/import/rigelfile.ts';
import { toDiagnostic } from '../../source/diagnostics/diagnostic.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { renderDiagnostic } from '../../source/diagnostics/render.ts';
import { SourceFile } from '../../source/source-file.ts';
import { createEngine } from '../../index.ts';
import { runtimeEnv } from '../support/runtimes.ts';

const COMPOSE = 'plugin: rigel.plugins.core.ComposePlugin';
const TEST = 'plugin: rigel.plugins.core.TestPlugin';
const CSV = 'plugin: file_intro_plugin.FileIntrospectionPlugin';
const ARCHIVE = '/home/a/.rigel/archives/test/latest';

/** Its first line is `jobs`, so a job's line is its place among them plus one. */
function rigelfile({ jobs, stages = '[{jobs: [a]}]', distro = 'jazzy', rest = '' }) {
  const lines = Object.entries(jobs).map(([name, job]) => `  ${name}: {${job}}\n`);
  return `jobs:\n${lines.join('')}sequences: {s: {stages: ${stages}}}\napplication: {distro: ${distro}}\n${rest}\n`;
}

const compose = (keys = '', timeout = '5') =>
  `${COMPOSE}, with: {timeout: ${timeout}, components: [{name: c, image: i, ${keys}}]}`;
const check = (file, column = 'value_row: r, acceptable_max: 1') =>
  `${CSV}, with: {file: "${file}", introspection_target_columns: [{x: {${column}}}]}`;
const watch = (keys = '') =>
  `${TEST}, with: {hostname: "{{ data.simulation_address }}", requirements: ["globally: no /a"], ${keys}}`;

function convert(text, choice = {}) {
  const problems = new Problems();
  const workflow = convertRigelfile(new SourceFile('Rigelfile', text), choice, problems);
  const diagnostics = problems.list.map((problem) => toDiagnostic(problem));
  const told = diagnostics.map(({ line, severity, message }) => `${line}: ${severity}: ${message}`);
  return { workflow, diagnostics, told };
}

/** The workflow as data, with `= TEXT` for an expression, once the engine has accepted it without a warning. */
async function converted(parts) {
  const { workflow, told } = convert(rigelfile(parts));
  expect(told.filter((line) => line.includes('error:'))).toEqual([]);
  const engine = await createEngine(undefined, { env: runtimeEnv() });
  expect((await engine.load('w.yaml', { files: { 'w.yaml': workflow } })).warnings).toEqual([]);
  return parse(workflow, { customTags: [{ tag: '!expr', resolve: (text) => `= ${text}` }] });
}

test('each use of a job gives steps that need those before', async () => {
  const { steps } = await converted({
    jobs: { a: compose('artifacts: [out/r.csv]'), b: check(`${ARCHIVE}/c/r.csv`) },
    stages: '[{jobs: [a, {name: a, with: {timeout: 0.5}}]}, {jobs: [b]}]',
  });
  expect(steps).toEqual({
    c: { image: 'i', duration: '5s', artifacts: [{ path: '/out/r.csv', optional: true }] },
    c_2: { image: 'i', needs: ['c'], duration: '0.5s', artifacts: ['/out/r.csv'], exit_codes: [0, 137] },
    b: {
      plugin: { builtin: 'csv' },
      needs: ['c_2'],
      input: { file: '= $.steps.c_2.outputs.success.artifacts["r.csv"]', checks: [{ column: 'x', row: 'r', max: 1 }] },
    },
  });
});

test('variables become the inputs that steps read', async () => {
  const command = '["{{ vars.n }}", "-{{vars.f}} \\"{{ vars.on }}\\"\\n", "{{ vars.both }}", no, 010]';
  const { input, steps } = await converted({
    jobs: {
      a: compose(
        `command: ${command}, envs: {"{{ vars.key }}": "{{ vars.HOST }}", DB_PASSWORD: "{{ vars.db-word }}"}, cap_add: "{{ vars.caps }}"`,
        '"{{ vars.n }}"',
      ),
    },
    rest: 'vars: {n: 3, f: 1.0, on: yes, key: K, both: "{{ vars.n }}/{{ vars.HOST }}", caps: [NET_ADMIN], unused: 1}',
  });
  expect(input).toEqual({
    n: { type: 'integer', default: 3 },
    f: { type: 'float', default: 1 },
    on: { type: 'bool', default: true },
    HOST: 'string',
    'db-word': { type: 'string', secret: true },
  });
  expect(steps.c).toMatchObject({
    command: [
      '= toString($.input.n)',
      '= "-" + toString($.input.f) + " \\"" + if($.input.on, "True", "False") + "\\"\\n"',
      '= toString($.input.n) + "/" + $.input.HOST',
      'False',
      '8',
    ],
    env: { K: '= $.input.HOST', DB_PASSWORD: '= $.input["db-word"]' },
    duration: '= toString($.input.n) + "s"',
    deploy: { deployment: { host: { CapAdd: ['NET_ADMIN'] } } },
  });
});

test('a matrix becomes a loop that keeps the spelling of its values', async () => {
  const { steps } = await converted({
    jobs: {
      a: compose('command: ["{{ data.x }}", "{{ data.y }}"], artifacts: ["/r/"]'),
      b: check(
        `${ARCHIVE}/c/r/{{ data.y }}.csv`,
        'use_latest_row: yes, acceptable_max: "{{ data.x }}", validation_min: 0',
      ),
      first: compose(),
    },
    stages:
      '[{jobs: [first]}, {matrix: {x: [0, 0.5], y: [1, 2, 3]}, parallel: [{jobs: [a]}, {jobs: [b]}]}, {jobs: [first]}]',
  });
  expect(steps.sweep).toMatchObject({ needs: ['c'], matrix: { x: ['0', '0.5'], y: [1, 2, 3] }, parallelism: 6 });
  expect(steps.sweep.steps.c_2.command).toEqual(['= $.item.x', '= toString($.item.y)']);
  expect(steps.sweep.steps.b.input).toEqual({
    file: '= $.steps.c_2.outputs.success.artifacts["r"] + "/" + toString($.item.y) + ".csv"',
    checks: [
      { column: 'x', row: 'last', max: '= toFloat($.item.x)' },
      { column: 'x', min: 0 },
    ],
  });
  expect(steps.c_3.needs).toEqual(['sweep']);
});

test('a dependency is a service, and ROS 1 gets a master', async () => {
  const { steps } = await converted({
    jobs: {
      sim: compose('command: [roslaunch, x], introspection: true'),
      a: watch('port: 9091, ignore: 1, timeout: "{{ data.simulation_duration }}"'),
    },
    stages: '[{dependencies: [sim], jobs: [a]}]',
    distro: 'noetic',
  });
  expect(steps).toEqual({
    master: { image: 'ros:noetic', command: ['roscore'], ready: { port: 11311 } },
    c: {
      image: 'i',
      services: ['master'],
      command: ['/bin/sh', '-c', expect.stringContaining('ROS_IP'), 'sh', 'roslaunch', 'x'],
      env: { ROS_MASTER_URI: '= "http://" + $.steps.master.starting.started.address + ":11311"' },
      ready: { port: 9091 },
      allow_failure: true,
    },
    a: {
      plugin: { builtin: 'ros' },
      step: 'watch',
      services: ['c'],
      input: {
        url: '= "ws://" + $.steps.c.starting.started.address + ":9091"',
        duration: '5s',
        ignore: '1s',
        requirements: ['globally: no /a'],
      },
    },
  });
});

test("a check of a dependency's artifact waits for its end", async () => {
  const { steps } = await converted({
    jobs: { sim: compose('artifacts: [/r.csv]'), a: check(`${ARCHIVE}/c/r.csv`) },
    stages: '[{dependencies: [sim], jobs: [a]}]',
  });
  expect([steps.c.duration, steps.a.services]).toEqual(['5s', undefined]);
});

test('says where it lets pass what Rigel does not mind', () => {
  const jobs = { a: compose('artifacts: [/r.csv, /log]'), b: check(`${ARCHIVE}/c/r.csv`) };
  expect(convert(rigelfile({ jobs, stages: '[{dependencies: [a], jobs: [b]}]' })).told).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^2: warning: .*missing artifact.*"optional"/),
      expect.stringMatching(/^2: warning: .*dependency exits early.*"allow_failure"/),
      expect.stringMatching(/^3: warning: .*killed.*exit_codes/),
    ]),
  );
});

const times = (count: number, item: string) => `[${Array(count).fill(item).join(', ')}]`;

test.each([
  ['2,000 steps', compose(), ''],
  ['200,000 keys and values', compose('command: "{{ vars.x }}"'), times(1000, 'x')],
  ['4 MiB of text', compose('command: ["{{ vars.x }}"]'), 'x'.repeat(10_000)],
])('a Rigelfile that multiplies past %s is refused', (limit, a, x) => {
  const rest = `vars: {uses: ${times(100, 'a')}, x: ${x}}`;
  const { workflow, told } = convert(rigelfile({ jobs: { a }, stages: times(100, '{jobs: "{{ vars.uses }}"}'), rest }));
  expect([workflow, told]).toEqual([undefined, [expect.stringContaining(`is past the limit of ${limit}`)]]);
});

test('options of docker run find their keys', async () => {
  const tuple = '!!python/tuple';
  const options = `volumes: [${tuple} [/a, /b], ${tuple} [/c, /d, ro]], publish: [${tuple} [8080, 80], ${tuple} ["127.0.0.1:53", 53, udp], ${tuple} [22]], memory: 512m, devices: [/dev/dri], workdir: /w, user: 1000, restart: "on-failure:2"`;
  expect((await converted({ jobs: { a: compose(options) } })).steps.c).toMatchObject({
    volumes: ['/a:/b', '/c:/d:ro'],
    workdir: '/w',
    resources: { memory: '512Mi', devices: ['/dev/dri'] },
    retry: { attempts: 3 },
    deploy: {
      deployer_name: 'podman',
      deployment: {
        container: { User: '1000' },
        host: {
          PortBindings: {
            '80/tcp': [{ HostPort: '8080' }],
            '53/udp': [{ HostIP: '127.0.0.1', HostPort: '53' }],
            '22/tcp': [{}],
          },
        },
      },
    },
  });
});

test('builds and logins become comments, which hold no password', () => {
  const build =
    'plugin: rigel.plugins.core.BuildXPlugin, with: {image: "localhost:5000/a", tags: ["{{ vars.TAG }}"], buildargs: {A: "x\\ny z"}, push: true}';
  const rest =
    'providers: {hub: {provider: rigel.providers.core.ContainerRegistryProvider, with: {server: quay.io, password: hunter2}}}';
  const { workflow, diagnostics } = convert(
    rigelfile({ jobs: { build, a: compose() }, stages: '[{jobs: [build, a]}]', rest }),
  );
  expect(workflow).toContain('# For private images, first log in: podman login quay.io');
  expect(workflow).toContain(
    `#   podman build -t localhost:5000/a:"\${TAG}" -t localhost:5000/a:latest --build-arg A='x\n# y z' .\n`,
  );
  expect(workflow).toContain('#   podman push localhost:5000/a:latest\n');
  expect(diagnostics.map(({ severity, line }) => [severity, line])).toEqual([
    ['warning', 6],
    ['warning', 2],
  ]);
  expect(workflow + diagnostics.map((each) => renderDiagnostic(each)).join('')).not.toContain('hunter2');
});

// prettier-ignore
test.each([
  [{ jobs: { a: 'plugin: my.Plugin' } }, '2: error: there is nothing like the Python plugin "my.Plugin"'],
  [{ jobs: { a: compose('gpus: all') } }, '2: error: a step has nothing like the option "gpus" of docker run'],
  [{ jobs: { a: compose() }, distro: 'noetic' }, '2: error: a ROS 1 component needs a command'],
  [{ jobs: { a: compose('command: "ls -l"') } }, '2: error: command must be a list'],
  [{ jobs: { a: compose('command: ["{{ data.x }}"]') } }, '2: error: nothing before this job gives data.x'],
  [{ jobs: { a: compose('command: !!python/object/apply:os.system [ls]') } }, '2: error: no tag but !!python/tuple can be converted'],
  [{ jobs: { a: 'plugin: "{{ vars.P }}"' } }, '2: error: this must be known on converting'],
  [{ jobs: { a: compose('command: ["{{ vars.x }}"]') }, rest: 'vars: {x: "{{ vars.x }}{{ vars.x }}"}' }, '5: error: vars.x refers to itself, or to too many other variables'],
  [{ jobs: { b: compose() } }, '3: error: there is no job "a"'],
  [{ jobs: { a: compose() }, rest: 'extra: 1' }, '5: error: a Rigelfile has no key "extra"'],
  [{ jobs: { a: compose() }, stages: '[{matrix: {x: []}, parallel: [{jobs: [a]}]}]' }, '3: error: the matrix has no values for "x"'],
  [{ jobs: { a: 'plugin: rigel.plugins.core.DockerfilePlugin' } }, '3: error: the sequence "s" runs no container and judges nothing, so there is no workflow to write'],
  [{ jobs: { a: check('r.csv', 'value_row: r, acceptable_mx: 1, validation_min: 0') } }, '2: error: the column "x" has no key "acceptable_mx"'],
  [{ jobs: { a: check('r.csv', 'acceptable_max: 1') } }, '2: error: the column "x" needs value_row or use_latest_row'],
  [{ jobs: { a: check('r.csv', 'value_row: r') } }, '2: error: nothing is asked of the column "x"'],
  [{ jobs: { a: compose(), b: check(`${ARCHIVE}/c/r.csv`) }, stages: '[{jobs: [a, b]}]' }, '3: error: the component "c" has no artifact "r.csv"'],
  [{ jobs: { a: compose(), b: check(`${ARCHIVE}/d/r.csv`) }, stages: '[{jobs: [a, b]}]' }, '3: error: no component "d" runs before this'],
  [{ jobs: { a: compose('artifacts: [/r]'), b: check(`${ARCHIVE}/c/r`) }, stages: '[{matrix: {x: [1, 2]}, parallel: [{jobs: [a]}]}, {jobs: [b]}]' }, '3: error: each combination has its own "c"'],
  [{ jobs: { a: compose('introspection: true'), b: watch() }, stages: '[{jobs: [a, b]}]' }, '3: error: data.simulation_address cannot be used here'],
  [{ jobs: { a: `${TEST}, with: {hostname: h, requirements: ["globally: never /a"]}` } }, '2: error: expected'],
  [{ jobs: { a: compose('restart: always') } }, '2: warning: a step is not restarted without end'],
  [{ jobs: { a: compose('', '0') } }, '2: warning: the job "a" has no timeout'],
  [{ jobs: { a: compose('command: ["{{ vars.x | upper }}"]') } }, '2: warning: "{{ vars.x | upper }}" stays as text'],
  [{ jobs: { a: compose('volumes: [!!python/tuple ["/{{ vars.x }}", /b]]') } }, '2: warning: "{{ vars.x }}" stays as text'],
  [{ jobs: { a: compose('volumes: [!!python/tuple [data, /b]]') } }, '2: warning: this is a named volume'],
  [{ jobs: { a: compose() }, distro: 'neotic' }, '4: warning: "neotic" is taken for ROS 2'],
  [{ jobs: { a: compose() }, stages: '[{jobs: [a]}], matrix: {x: [1]}' }, "3: warning: a sequence's own matrix is left out"],
  [{ jobs: { a: compose('publish: [[80, 80]]') }, stages: '[{matrix: {x: [1, 2]}, parallel: [{jobs: [a]}]}]' }, '3: warning: the combinations run at once'],
  [{ jobs: { a: compose() }, rest: 'providers: {k: {provider: rigel.providers.core.SSHProvider}}' }, '5: warning: the provider "k" is left out'],
  [{ jobs: { a: compose('introspection: true', '0'), b: watch('timeout: "{{ data.simulation_duration }}"') }, stages: '[{dependencies: [a], jobs: [b]}]' }, '3: warning: a timeout of 0 ends the test'],
].map(([parts, expected]) => [expected, parts]))('tells %s', (expected, parts) => {
  const { workflow, told } = convert(rigelfile(parts));
  expect(told).toContainEqual(expect.stringContaining(expected));
  expect(workflow === undefined).toBe(expected.includes('error:'));
});

test.each([
  [
    'vars: {}\napplications: {a: {}}',
    '2: error: this Rigelfile has the older form of spring 2023, with "applications" at the top',
  ],
  ['packages: []\ndeploy: []', '1: error: this Rigelfile has the older form of Rigel 0.2, with "packages" at the top'],
])('names the older form of %j', (text, expected) => {
  expect(convert(text).told).toEqual([expected]);
});

test('looks only at what was chosen', () => {
  const text = rigelfile({ jobs: { a: 'plugin: my.Plugin', b: compose() } }).replace(
    '{s:',
    '{t: {stages: [{jobs: [b]}]}, s:',
  );
  expect(convert(text, { sequence: 't' }).told).toEqual([]);
  expect(convert(text, { job: 'b' }).workflow).toContain('image: i');
  expect(convert(text).diagnostics).toMatchObject([
    { message: 'choose what to convert, with --sequence or --job', hint: 'the sequences are "t" and "s"' },
  ]);
  expect(convert(text, { job: 'x' }).diagnostics).toMatchObject([{ message: 'the Rigelfile has no job "x"' }]);
});
