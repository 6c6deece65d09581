// npm run bench -- [--only REGEX] [--rounds N] [--minutes N] [--cwltool PATH] [--otava PYTHON] [--write]
// README.md explains the method.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BAGS } from './bags.js';
import { CLUSTER_STEPS } from './cluster-steps.js';
import { CONTAINER_STEPS } from './container-steps.js';
import { DISTURBANCE } from './disturbance.js';
import { EXPRESSIONS } from './expressions.js';
import { FEATURES } from './features.js';
import { OWN_COST } from './own-cost.js';
import { printTable, updatePages } from './page.js';
import { PLUGIN_STEPS } from './plugin-steps.js';
import { CHANGES, RESULTS } from './results.js';
import { runRounds } from './rounds.js';
import { STEP_DATA } from './step-data.js';

const RIG = 'test/support/rig';
const { values } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    rounds: { type: 'string', default: '3' },
    minutes: { type: 'string', default: '11' },
    cwltool: { type: 'string' },
    otava: { type: 'string' },
    write: { type: 'boolean' },
  },
});
const limits = { rounds: Number(values.rounds), seconds: 60 * Number(values.minutes) };
if (!(limits.rounds >= 1 && limits.seconds > 0)) throw new Error('--rounds and --minutes take positive numbers');

const chosen = [
  CONTAINER_STEPS,
  CLUSTER_STEPS,
  STEP_DATA,
  DISTURBANCE,
  FEATURES,
  RESULTS,
  CHANGES,
  EXPRESSIONS,
  OWN_COST,
  PLUGIN_STEPS,
  BAGS,
]
  .map((table) => ({
    ...table,
    workloads: Object.entries(table.workloads).filter(([name]) => name.match(values.only)),
  }))
  .filter(({ workloads }) => workloads.length > 0);
if (chosen.length === 0) throw new Error(`no workload matches ${values.only}`);

const scratch = mkdtempSync(join(tmpdir(), 'arcaflow-bench-'));

function goEngineIn(rig) {
  const pythons = readdirSync(join(rig, 'venv/lib'));
  return pythons.map((python) => join(rig, 'venv/lib', python, 'site-packages/arcaflow/bin/arcaflow')).find(existsSync);
}

function settingOn(rig) {
  return {
    command: [process.execPath, resolve('dist/cli.cjs')],
    scratch,
    goEngine: rig && goEngineIn(rig),
    python: rig && join(rig, 'venv/bin/python'),
    cwltool: values.cwltool && resolve(values.cwltool),
    otava: values.otava && resolve(values.otava),
    env: {
      PATH: `${process.env.PATH}:/usr/sbin`,
      HOME: scratch,
      XDG_CACHE_HOME: join(scratch, 'cache'),
      XDG_STATE_HOME: join(scratch, 'state'),
      ...(rig && {
        CONTAINERS_CONF: join(rig, 'containers.conf'),
        CONTAINERS_STORAGE_CONF: join(rig, 'storage.conf'),
        CONTAINERS_REGISTRIES_CONF: join(rig, 'registries.conf'),
        XDG_RUNTIME_DIR: join(rig, 'xdg'),
      }),
    },
  };
}

/** Without a rig, it runs only what needs no Podman. */
async function bench(rig) {
  const setting = settingOn(rig);
  const podman = rig && execFileSync('podman', ['--version'], { env: setting.env, encoding: 'utf8' }).match(/\d\S+/);
  const tables = chosen.filter(({ needsPodman }) => rig || !needsPodman);
  const results = (await runRounds(tables, setting, limits)).filter(({ rows }) => rows.length > 0);
  results.forEach(printTable);
  const versions = `Node ${process.versions.node}${podman ? ` and Podman ${podman}` : ''}`;
  const sentence = `Measured with ${versions} on ${availableParallelism()} cores of ${cpus()[0].model}.`;
  console.log(`\n${sentence}`);
  if (values.write) await updatePages(results, sentence);
}

async function benchOnOwnRig() {
  const rig = join(scratch, 'rig');
  const control = (verb) => spawnSync(RIG, [verb, rig], { stdio: ['ignore', 'ignore', 'inherit'] }).status === 0;
  try {
    const isUp = control('up');
    if (!isUp) console.error(`The container workloads are skipped, since ${RIG} did not come up.`);
    await bench(isUp ? rig : undefined);
  } finally {
    control('down');
  }
}

try {
  const rig = process.env.ARCAFLOW_TEST_RIG;
  await (!rig && chosen.some(({ needsPodman }) => needsPodman) ? benchOnOwnRig() : bench(rig));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
