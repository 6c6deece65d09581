import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { DeployerHost } from './deployer.ts';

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

/** Podman if it is installed, else Docker if there is any sign of it. It connects to nothing. */
export function findRuntime(
  env: DeployerHost['env'],
  dockerSocket = DEFAULT_DOCKER_SOCKET,
): 'podman' | 'docker' | undefined {
  const folders = (env.PATH ?? '').split(delimiter).filter(Boolean);
  const isOnPath = (name: string): boolean =>
    folders.some((folder) => isProgram(join(folder, isWindows ? `${name}.exe` : name)));
  if (isOnPath('podman')) return 'podman';
  return env.DOCKER_HOST || isOnPath('docker') || existsSync(dockerSocket) ? 'docker' : undefined;
}
