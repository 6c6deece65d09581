// npm run bench -- [--only REGEX] [--rounds N]. docs/performance.md explains the method.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { benchContainers } from './containers.js';
import { benchOwnCost } from './own-cost.js';
import { WORKLOADS } from './workloads.js';

const RIG = 'test/support/rig';
const { values } = parseArgs({
  options: { only: { type: 'string', default: '' }, rounds: { type: 'string', default: '3' } },
});

const scratch = mkdtempSync(join(tmpdir(), 'arcaflow-bench-'));
const home = { HOME: scratch, XDG_CACHE_HOME: join(scratch, 'cache'), XDG_STATE_HOME: join(scratch, 'state') };
const setting = {
  command: [process.execPath, resolve('dist/cli.cjs')],
  env: { PATH: `${process.env.PATH}:/usr/sbin`, ...home },
  scratch,
  rounds: Number(values.rounds),
  only: new RegExp(values.only),
};

function goEngineIn(rig) {
  const pythons = readdirSync(join(rig, 'venv/lib'));
  return pythons.map((python) => join(rig, 'venv/lib', python, 'site-packages/arcaflow/bin/arcaflow')).find(existsSync);
}

async function onRig(rig) {
  const env = {
    ...setting.env,
    CONTAINERS_CONF: join(rig, 'containers.conf'),
    CONTAINERS_STORAGE_CONF: join(rig, 'storage.conf'),
    CONTAINERS_REGISTRIES_CONF: join(rig, 'registries.conf'),
    XDG_RUNTIME_DIR: join(rig, 'xdg'),
  };
  console.log(`\n${execFileSync('podman', ['--version'], { env, encoding: 'utf8' }).trim()}`);
  await benchContainers({ ...setting, env, goEngine: goEngineIn(rig) });
}

async function onOwnRig() {
  const rig = join(scratch, 'rig');
  const control = (verb) => spawnSync(RIG, [verb, rig], { stdio: ['ignore', 'ignore', 'inherit'] }).status === 0;
  try {
    if (control('up')) await onRig(rig);
    else console.log(`\nThe container workloads are skipped, since ${RIG} did not come up.`);
  } finally {
    control('down');
  }
}

try {
  console.log(
    `Node ${process.version} on ${availableParallelism()} cores of ${cpus()[0].model}; medians of at least ${setting.rounds}`,
  );
  await benchOwnCost(setting);
  if (Object.keys(WORKLOADS).some((name) => setting.only.test(name))) {
    await (process.env.ARCAFLOW_TEST_RIG ? onRig(process.env.ARCAFLOW_TEST_RIG) : onOwnRig());
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
