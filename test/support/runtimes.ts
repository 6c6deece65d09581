// The real components that tests run against. ARCAFLOW_TEST_RIG names the folder where `test/support/rig` put them.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';

export type Need =
  | 'podman'
  | 'podman5'
  | 'docker'
  | 'compose'
  | 'kubectl'
  | 'registry'
  | 'python'
  | 'go-engine'
  | 'rosbags'
  | 'ros'
  | 'chromium'
  | 'mermaid'
  | 'tmux'
  | 'shells'
  | 'npm'
  | 'cluster';
export type RuntimeName = 'podman' | 'docker';

export const PROBE_IMAGE = 'localhost/probe:1';
export const BUSYBOX_IMAGE = 'localhost/busybox:1';

const rig = process.env.ARCAFLOW_TEST_RIG;

/** A file of the rig, such as `probe.tar`, `busybox.tar` or `tls/ca.pem`. */
export function rigPath(name: string): string {
  if (!rig) throw new Error(`There is no rig to take ${name} from. Put this test inside describeWith().`);
  return join(rig, name);
}

/** A new folder, which is removed when the tests end. */
export function scratchFolder(): string {
  return mkdtempSync(join(process.env.ARCAFLOW_TEST_SCRATCH ?? tmpdir(), 't'));
}

/** An interpreter that has the Python SDK. */
export function pythonPath(): string {
  return rigPath('venv/bin/python');
}

export function goEnginePath(): string {
  const [python] = readdirSync(rigPath('venv/lib'));
  return rigPath(`venv/lib/${python}/site-packages/arcaflow/bin/arcaflow`);
}

function onPath(...names: string[]): string | undefined {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((dir) => join(dir, name))).find(existsSync);
}

export function chromiumPath(): string | undefined {
  return onPath('chromium', 'chromium-browser');
}

/** `address` is open to all. `privateAddress` serves the same images to those who log in. */
export function registry() {
  const address = (name: string) => readFileSync(rigPath(`${name}.address`), 'utf8').trim();
  return {
    address: address('registry'),
    privateAddress: address('private-registry'),
    username: 'tester',
    password: 'rig-pass:w0rd',
  };
}

function inRig(what: string, file: string): string | undefined {
  if (!rig) return `${what}: run .ci/run, or set ARCAFLOW_TEST_RIG to a folder made by \`test/support/rig up\``;
  return existsSync(rigPath(file)) ? undefined : `${what}, which the rig in ${rig} lacks`;
}

/** Each says what is missing, if anything is. */
const LACKS: Record<Need, () => string | undefined> = {
  podman: () => inRig('Podman', 'busybox.tar'),
  podman5: () => inRig('Podman 5, for which micromamba must be on PATH', 'podman5/bin/podman'),
  docker: () => inRig('a Docker daemon', 'docker.sock'),
  compose: () => (onPath('docker-compose') ? LACKS.docker() : 'docker-compose, which is not on PATH'),
  kubectl: () => (onPath('kubectl') ? undefined : 'kubectl, which is not on PATH'),
  registry: () => inRig('an image registry', 'private-registry.address'),
  python: () => inRig("Arcaflow's Python SDK", 'venv/bin/python'),
  'go-engine': () => inRig("Arcaflow's Go engine", 'venv/bin/python'),
  rosbags: () => inRig("PyPI's rosbags", 'venv/bin/rosbags-convert'),
  ros: () => (onPath('rosmaster') ? LACKS.podman() : "Debian's ROS 1: .ci/run lists its packages"),
  chromium: () => (chromiumPath() ? undefined : 'Chromium, which is not on PATH'),
  mermaid: () => inRig('mermaid-cli', 'mermaid/node_modules/.bin/mmdc') ?? LACKS.chromium(),
  tmux: () => (onPath('tmux') ? undefined : 'tmux, which is not on PATH'),
  shells: () => (onPath('zsh') && onPath('fish') ? LACKS.tmux() : 'zsh and fish, which are not both on PATH'),
  // Whoever has made a rig can reach the registry.
  npm: () => inRig('the npm registry', 'env.sh'),
  cluster: () =>
    process.env.ARCAFLOW_TEST_KUBECONFIG ? undefined : 'a Kubernetes cluster: run it under `test/support/cluster run`',
};

/** `describe` for a suite that needs a real component. Without it, `suite` is not called and the report says why. */
export function describeWith(need: Need, name: string, suite: () => void): void {
  const lack = LACKS[need]();
  describe(name, () => {
    if (lack === undefined) return suite();
    const maySkip = need === 'cluster' || !process.env.ARCAFLOW_TEST_NO_SKIP;
    (maySkip ? test.skip : test)(`needs ${lack}`, () => {
      throw new Error('ARCAFLOW_TEST_NO_SKIP is set, so this suite may not be skipped.');
    });
  });
}

let home: string | undefined;

function makeHome(): string {
  const folder = scratchFolder();
  if (!rig) {
    mkdirSync(join(folder, 'bin'));
    const refusal = '#!/bin/sh\necho "Error: without a rig the tests have no Podman" >&2\nexit 125\n';
    writeFileSync(join(folder, 'bin/podman'), refusal, { mode: 0o755 });
  }
  return folder;
}

/**
 * A whole environment for a child process or the library's `env` option, which reaches the rig's runtimes and no
 * others. Its HOME is the same throughout one test file, unless the caller gives another.
 */
export function runtimeEnv(ownHome = (home ??= makeHome())): Record<string, string> {
  home ??= makeHome();
  return {
    PATH: [join(home, 'bin'), process.env.PATH, dirname(process.execPath), '/usr/sbin'].join(delimiter),
    LANG: 'C.UTF-8',
    HOME: ownHome,
    XDG_CACHE_HOME: join(ownHome, '.cache'),
    XDG_CONFIG_HOME: join(ownHome, '.config'),
    XDG_DATA_HOME: join(ownHome, '.local/share'),
    XDG_STATE_HOME: join(ownHome, '.local/state'),
    // Left unset, this would stand for the machine's own daemon.
    DOCKER_HOST: `unix://${join(rig ?? home, 'docker.sock')}`,
    ...(rig && {
      CONTAINERS_CONF: rigPath('containers.conf'),
      CONTAINERS_STORAGE_CONF: rigPath('storage.conf'),
      CONTAINERS_REGISTRIES_CONF: rigPath('registries.conf'),
      XDG_RUNTIME_DIR: rigPath('xdg'),
    }),
  };
}

/** Runs `podman` or `docker` against the rig, and gives the lines that it prints. */
export async function runtimeCommand(runtime: RuntimeName, ...args: string[]): Promise<string[]> {
  const { stdout } = await promisify(execFile)(runtime, args, { env: runtimeEnv() });
  return stdout.split('\n').filter(Boolean);
}

export async function loadImage(runtime: RuntimeName, tarPath: string): Promise<void> {
  await runtimeCommand(runtime, 'load', '--quiet', '--input', tarPath);
}

/** Puts an archive's image in the registries as `name`, such as `team/plugin:1`, and in neither runtime. */
export async function pushImage(tarPath: string, name: string): Promise<void> {
  const storage = scratchFolder();
  const podman = (...args: string[]) =>
    runtimeCommand(
      'podman',
      ...['--storage-driver=vfs', `--root=${storage}/root`, `--runroot=${storage}/run`, `--tmpdir=${storage}/tmp`],
      ...args,
    );
  const [id] = await podman('pull', '--quiet', `docker-archive:${tarPath}`);
  await podman('push', '--quiet', id, `docker://${registry().address}/${name}`);
}

/** The names of the containers and networks that have a label, given as `key=value`. */
export async function leftoversOf(runtime: RuntimeName, label: string): Promise<string[]> {
  const lists = await Promise.all([
    runtimeCommand(runtime, 'ps', '--all', `--filter=label=${label}`, '--format={{.Names}}'),
    runtimeCommand(runtime, 'network', 'ls', `--filter=label=${label}`, '--format={{.Name}}'),
  ]);
  return lists.flat();
}
