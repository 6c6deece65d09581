// The config.json of the `docker` command.
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { DeployerHost } from '../deployer.ts';
import { isMissing } from '../../util/errors.ts';

type Env = DeployerHost['env'];

/** As the Engine API spells it. */
export interface Login {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  readonly identitytoken?: string | undefined;
  readonly registrytoken?: string | undefined;
}

export interface DockerConfig {
  readonly auths?: Record<string, Login & { readonly auth?: string }>;
  readonly credHelpers?: Record<string, string>;
  readonly credsStore?: string;
  readonly currentContext?: unknown;
}

export function configFolder(env: Env): string {
  return env.DOCKER_CONFIG || join(env.HOME || homedir(), '.docker');
}

/** The parser's own message would quote the text, secrets and all. */
export function parseObject<T>(json: string, source: string): T {
  try {
    return { ...(JSON.parse(json.replace(/^\uFEFF/, '').trim() || '{}') as T) };
  } catch {
    throw new Error(`${source} is not valid JSON`);
  }
}

export function readConfig(env: Env): DockerConfig {
  const path = join(configFolder(env), 'config.json');
  try {
    return parseObject(readFileSync(path, 'utf8'), path);
  } catch (error) {
    if (isMissing(error)) return {};
    throw error;
  }
}
