// Finds what `docker login` has stored for a registry: in config.json, or with a credential helper that it names.
// DOCKER_AUTH_CONFIG, which CI systems set, has the form of config.json and comes before both.
import { runCommand } from '../shared/child-process.ts';
import type { DeployerHost } from '../deployer.ts';
import { messageOf } from '../../util/errors.ts';
import { parseObject, readConfig, type DockerConfig, type Login } from './config-file.ts';
import { DOCKER_HUB } from './image-name.ts';

/** What `docker login` calls Docker Hub. */
const HUB_ADDRESS = 'https://index.docker.io/v1/';
/** A helper gives this as the user's name when the secret is a token. */
const TOKEN_USER = '<token>';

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

/** A login that cannot be read is a warning, since the image may need none. */
async function findLogin(
  registry: string,
  address: string,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<Login | undefined> {
  const warn = (error: unknown): void =>
    host.log('warning', `cannot read the login for ${registry}: ${messageOf(error)}`);
  let login: Login | undefined;
  try {
    login = storedLogin(registry, parseObject(host.env.DOCKER_AUTH_CONFIG ?? '', 'DOCKER_AUTH_CONFIG'));
    if (login) return login;
  } catch (error) {
    warn(error);
  }
  try {
    const config = readConfig(host.env);
    const helper = entryFor(registry, config.credHelpers) ?? config.credsStore;
    login = storedLogin(registry, config);
    if (helper) login = (await askHelper(helper, address, host, signal)) ?? login;
  } catch (error) {
    signal.throwIfAborted();
    warn(error);
  }
  return login;
}

/** The value of the X-Registry-Auth header. */
export async function loginHeader(
  registry: string,
  host: DeployerHost,
  signal: AbortSignal,
): Promise<string | undefined> {
  const serveraddress = registryOf(registry) === DOCKER_HUB ? HUB_ADDRESS : registry;
  const login = await findLogin(registry, serveraddress, host, signal);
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
