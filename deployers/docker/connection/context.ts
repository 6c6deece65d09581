// Reads Docker's contexts, by which Docker Desktop, Colima and rootless Docker say where their daemon is.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DeployerHost } from '../../deployer.ts';
import { causeOf, isMissing } from '../../../util/errors.ts';
import { sha256 } from '../../../util/sha256.ts';
import { quote } from '../../../util/wording.ts';
import { configFolder, parseObject, readConfig } from '../config-file.ts';

type Env = DeployerHost['env'];

/** This name stands for the absence of a context. */
const DEFAULT_CONTEXT = 'default';

export interface Context {
  readonly name: string;
  readonly url: string;
  readonly skipsVerification: boolean;
  /** Holds any of ca.pem, cert.pem and key.pem, if it exists. */
  readonly certificateFolder: string;
}

interface Metadata {
  readonly Endpoints?: { readonly docker?: { readonly Host?: unknown; readonly SkipTLSVerify?: unknown } };
}

/** The `docker` command, too, only warns of a config.json that it cannot read. */
function configuredName(env: Env, warn: (message: string) => void): string | undefined {
  try {
    const { currentContext } = readConfig(env);
    return typeof currentContext === 'string' ? currentContext : undefined;
  } catch (error) {
    warn(`cannot tell Docker's current context, so the default is used: ${causeOf(error)}`);
    return undefined;
  }
}

/** Throws for a context that is missing or damaged, since the default might be quite another daemon. */
export function currentContext(env: Env, warn: (message: string) => void): Context | undefined {
  const name = env.DOCKER_CONTEXT || configuredName(env, warn);
  if (!name || name === DEFAULT_CONTEXT) return undefined;
  const [store, id] = [join(configFolder(env), 'contexts'), sha256(name).toString('hex')];
  const path = join(store, 'meta', id, 'meta.json');
  try {
    const { Host, SkipTLSVerify } = parseObject<Metadata>(readFileSync(path, 'utf8'), path).Endpoints?.docker ?? {};
    if (typeof Host !== 'string') throw new Error('it names no daemon');
    const certificateFolder = join(store, 'tls', id, 'docker');
    return { name, url: Host, skipsVerification: SkipTLSVerify === true, certificateFolder };
  } catch (error) {
    const source = env.DOCKER_CONTEXT ? 'DOCKER_CONTEXT' : 'currentContext in config.json';
    const cause = isMissing(error) ? `there is no such context in ${store}` : causeOf(error);
    throw new Error(`cannot use the Docker context ${quote(name)}, which ${source} names: ${cause}`, { cause: error });
  }
}
