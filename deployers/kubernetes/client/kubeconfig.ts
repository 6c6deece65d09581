// Reads and merges kubeconfig files by kubectl's rules. The client's own loader reads `process.env`, refuses names
// that two files share, and quotes the file, secrets included, in its errors.
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import {
  newClusters,
  newContexts,
  newUsers,
  type Cluster,
  type Context,
  type User,
} from '@kubernetes/client-node/dist/config_types.js';
import { parseDocument } from 'yaml';
import { decodeSource } from '../../../source/decode.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import { suggest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';

export interface ExecPlugin {
  readonly command: string;
  readonly apiVersion?: string;
  readonly args?: readonly unknown[] | null;
  readonly env?: readonly { name: string; value: unknown }[] | null;
  readonly installHint?: string;
  readonly provideClusterInfo?: boolean;
}

export interface Account extends Omit<User, 'exec' | 'authProvider'> {
  readonly exec?: ExecPlugin | null | undefined;
  readonly authProvider?: { readonly config?: Readonly<Record<string, unknown>> } | null;
  readonly tokenFile?: string | undefined;
}

export interface Login {
  readonly cluster: Cluster;
  readonly user: Account;
  readonly namespace?: string | undefined;
}

interface Kubeconfig {
  readonly clusters: Cluster[];
  readonly users: Account[];
  readonly contexts: Context[];
  readonly current: string | undefined;
}

interface Written {
  readonly clusters?: unknown;
  readonly users?: { user?: { tokenFile?: string } }[];
  readonly contexts?: unknown;
  readonly 'current-context'?: string;
}

function parse(path: string): Written {
  const problems = new Problems();
  const file = decodeSource(path, readFileSync(path), problems);
  if (!file) throw new Error(problems.list[0]?.message);
  const document = parseDocument(file.text, { prettyErrors: false, uniqueKeys: false, merge: true, logLevel: 'error' });
  const [fault] = document.errors;
  if (fault) throw new Error(`line ${file.position(fault.pos[0]).line} is not valid YAML`);
  const written: unknown = document.toJS() ?? {};
  if (typeof written !== 'object' || Array.isArray(written)) throw new Error('it does not hold a map');
  return written as Written;
}

function readKubeconfig(path: string): Kubeconfig {
  const beside = (file: string | undefined): string | undefined => file && resolve(dirname(path), file);
  try {
    const written = parse(path);
    const users = (newUsers(written.users) as Account[]).map(({ exec, ...user }, index) => ({
      ...user,
      certFile: beside(user.certFile),
      keyFile: beside(user.keyFile),
      tokenFile: beside(written.users?.[index]?.user?.tokenFile),
      exec: exec && /[/\\]/.test(exec.command) ? { ...exec, command: resolve(dirname(path), exec.command) } : exec,
    }));
    const clusters = newClusters(written.clusters).map((cluster) => ({ ...cluster, caFile: beside(cluster.caFile) }));
    return { clusters, users, contexts: newContexts(written.contexts), current: written['current-context'] };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const why = code === 'ENOENT' ? 'there is no such file' : message;
    throw new Error(`cannot read the kubeconfig ${path}: ${why}`, { cause: error });
  }
}

/** The first file to define a name wins. */
export function loginFromKubeconfigs(paths: readonly string[], contextName: string | undefined): Login {
  const files = paths.map(readKubeconfig);
  const subject = `the kubeconfig ${paths.join(', ')}`;
  const pick = <T extends { name: string }>(noun: string, name: string, entries: T[]): T => {
    const found = entries.find((entry) => String(entry.name) === String(name));
    if (found) return found;
    const hint = suggest(String(name), new Set(entries.map((entry) => String(entry.name))));
    throw new Error(`${subject} has no ${noun} ${quote(String(name))}${hint ? ` (${hint})` : ''}`);
  };
  const clusters = files.flatMap((file) => file.clusters);
  const users = files.flatMap((file) => file.users);
  const contexts = files.flatMap((file) => file.contexts);
  const chosen = contextName ?? files.find((file) => file.current)?.current;
  if (!chosen) throw new Error(`${subject} has no current-context: choose one with connection.context`);
  const context = pick('context', chosen, contexts);
  return {
    cluster: pick('cluster', context.cluster, clusters),
    user: context.user ? pick('user', context.user, users) : { name: 'anonymous' },
    namespace: context.namespace,
  };
}
