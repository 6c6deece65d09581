// Finds what `docker login` has stored for a registry: in config.json, or with a credential helper that it names.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from '../shared/child-process.ts';
import type { DeployerHost } from '../deployer.ts';
import { messageOf } from '../../util/errors.ts';
import { configFolder } from './endpoint.ts';
import { DOCKER_HUB } from './image-name.ts';

/** What `docker login` calls Docker Hub. */
const HUB_ADDRESS = 'https://index.docker.io/v1/';
/** A helper gives this as the user's name when the secret is a token. */
const TOKEN_USER = '<token>';

/** As the Engine API spells it. */
export interface Login {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  readonly identitytoken?: string | undefined;
  readonly registrytoken?: string | undefined;
}

interface DockerConfig {
  readonly auths?: Record<string, Login & { readonly auth?: string }>;
  readonly credHelpers?: Record<string, string>;
  readonly credsStore?: string;
}

/** The parser's own message would quote the text, secrets and all. */
function parseObject<T>(json: string, source: string): T {
  try {
    return { ...(JSON.parse(json.replace(/^\uFEFF/, '').trim() || '{}') as T) };
  } catch {
    throw new Error(`${source} is not valid JSON`);
  }
}

async function readConfig(host: DeployerHost): Promise<DockerConfig> {
  const path = join(configFolder(host.env), 'config.json');
  const json = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT') return '';
    throw error;
  });
  return parseObject(json, path);
}

function registryOf(address: string): string {
  const name = address
    .toLowerCase()
    .replace(/^https?:\/\//, '')
    .replace(/\/.*/, '');
  return name === 'index.docker.io' || name === 'registry-1.docker.io' ? DOCKER_HUB : name;
}

function entryFor<T>(registry: string, entries: Record<string, T> | undefined): T | undefined {
  return Object.entries(entries ?? {}).find(([address]) => registryOf(address) === registryOf(registry))?.[1];
}

async function askHelper(
  name: string,
  address: string,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<Login | undefined> {
  const program = `docker-credential-${name}`;
  const result = await runCommand(program, ['get'], { env: host.env, input: address, signal });
  if (result.code !== 0) {
    if (result.stdout.includes('credentials not found')) return undefined;
    // Nothing says that what it printed holds no secret.
    throw new Error(`"${program} get" ${result.description}`);
  }
  const answer = parseObject<{ Username?: string; Secret?: string }>(result.stdout, `the answer of ${program}`);
  if (!answer.Secret) return undefined;
  const { Username: username, Secret: password } = answer;
  return username === TOKEN_USER ? { identitytoken: password } : { username, password };
}

function storedLogin(registry: string, config: DockerConfig): Login | undefined {
  const { auth, username, password, identitytoken, registrytoken } = entryFor(registry, config.auths) ?? {};
  const [, user = username, secret = password] =
    /^(.*?):(.*)$/s.exec(Buffer.from(auth ?? '', 'base64').toString()) ?? [];
  if (!secret && !identitytoken && !registrytoken) return undefined;
  return { username: user, password: secret, identitytoken, registrytoken };
}

/** The value of the X-Registry-Auth header. A login that cannot be read is a warning, since the image may need none. */
export async function loginHeader(
  registry: string,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<string | undefined> {
  const serveraddress = registryOf(registry) === DOCKER_HUB ? HUB_ADDRESS : registry;
  let login: Login | undefined;
  try {
    const config = await readConfig(host);
    const helper = entryFor(registry, config.credHelpers) ?? config.credsStore;
    login = storedLogin(registry, config);
    if (helper) login = (await askHelper(helper, serveraddress, host, signal)) ?? login;
  } catch (error) {
    signal.throwIfAborted();
    host.log('warning', `cannot read the login for ${registry}: ${messageOf(error)}`);
  }
  if (!login) return undefined;
  const base64 = (text: string): string => Buffer.from(text).toString('base64');
  // The daemon wants the URL-safe alphabet, but with padding.
  const header = base64(JSON.stringify({ ...login, serveraddress }))
    .replaceAll('+', '-')
    .replaceAll('/', '_');
  const { username, password, identitytoken, registrytoken } = login;
  for (const secret of [
    password,
    password && base64(`${username}:${password}`),
    identitytoken,
    registrytoken,
    header,
  ]) {
    if (secret) host.addSecret(secret);
  }
  return header;
}
