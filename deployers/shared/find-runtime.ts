import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import type { DeployerHost } from '../deployer.ts';

const isWindows = process.platform === 'win32';

export const DEFAULT_DOCKER_SOCKET = isWindows ? '//./pipe/docker_engine' : '/var/run/docker.sock';

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of the first of these programs that is on PATH. */
export function findOnPath(names: readonly string[], env: DeployerHost['env']): string | undefined {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  const files = names.map((name) => (isWindows ? `${name}.exe` : name));
  return files.flatMap((file) => folders.map((folder) => resolve(folder, file))).find(isProgram);
}

/** Podman if it is installed, else Docker if there is any sign of it. It connects to nothing. */
export function findRuntime(
  env: DeployerHost['env'],
  dockerSocket = DEFAULT_DOCKER_SOCKET,
): 'podman' | 'docker' | undefined {
  if (findOnPath(['podman'], env)) return 'podman';
  return env.DOCKER_HOST || env.DOCKER_CONTEXT || findOnPath(['docker'], env) || existsSync(dockerSocket)
    ? 'docker'
    : undefined;
}
