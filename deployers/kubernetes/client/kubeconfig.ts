// Reads and merges kubeconfig files by kubectl's rules. The client's own loader reads `process.env`, refuses names
// that two files share, checks entries that are not in use, and quotes the file, secrets included, in its errors.
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Cluster } from '@kubernetes/client-node';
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

export interface Account {
  readonly name: string;
  readonly token?: string | undefined;
  readonly tokenFile?: string | undefined;
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  readonly certData?: string | undefined;
  readonly certFile?: string | undefined;
  readonly keyData?: string | undefined;
  readonly keyFile?: string | undefined;
  readonly exec?: ExecPlugin | undefined;
  readonly authProvider?: { readonly config?: Readonly<Record<string, unknown>> } | undefined;
  /** The headers that make the server treat a request as another user's. */
  readonly impersonation?: Readonly<Record<string, string[]>>;
}

export interface Login {
  readonly cluster: Cluster;
  readonly user: Account;
  readonly namespace?: string | undefined;
}

type Fields = Readonly<Record<string, unknown>>;

/** One named cluster, user or context. */
interface Entry {
  readonly name: string;
  readonly fields: Fields;
  /** The folder that its relative paths start at. */
  readonly folder: string;
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** As in kubectl, an empty text counts as absent. */
function textOf(value: unknown): string | undefined {
  return (typeof value === 'string' || typeof value === 'number' ? String(value) : '') || undefined;
}

function textsOf(value: unknown): string[] {
  return [value].flat().flatMap((item) => textOf(item) ?? []);
}

function fileOf({ fields, folder }: Entry, key: string): string | undefined {
  const path = textOf(fields[key]);
  return path && resolve(folder, path);
}

function parse(path: string): Fields {
  const problems = new Problems();
  const file = decodeSource(path, readFileSync(path), problems);
  if (!file) throw new Error(problems.list[0]?.message);
  const document = parseDocument(file.text, { prettyErrors: false, uniqueKeys: false, merge: true, logLevel: 'error' });
  const [fault] = document.errors;
  if (fault) throw new Error(`line ${file.position(fault.pos[0]).line} is not valid YAML`);
  const written: unknown = document.toJS() ?? {};
  if (!isFields(written)) throw new Error('it does not hold a map');
  return written;
}

function readKubeconfig(path: string): Entry {
  try {
    return { name: path, fields: parse(path), folder: dirname(path) };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const why = code === 'ENOENT' ? 'there is no such file' : message;
    throw new Error(`cannot read the kubeconfig ${path}: ${why}`, { cause: error });
  }
}

function entriesOf({ fields, folder }: Entry, kind: string): Entry[] {
  const items = [fields[`${kind}s`]].flat().filter(isFields);
  return items.map((item) => ({
    name: textOf(item.name) ?? '',
    fields: isFields(item[kind]) ? item[kind] : {},
    folder,
  }));
}

function toCluster(entry: Entry, server: string): Cluster {
  const { name, fields } = entry;
  return {
    name,
    server,
    caData: textOf(fields['certificate-authority-data']),
    caFile: fileOf(entry, 'certificate-authority'),
    skipTLSVerify: fields['insecure-skip-tls-verify'] === true,
    tlsServerName: textOf(fields['tls-server-name']),
    proxyUrl: textOf(fields['proxy-url']),
  };
}

function impersonationOf(fields: Fields): Record<string, string[]> {
  const extra = isFields(fields['as-user-extra']) ? Object.entries(fields['as-user-extra']) : [];
  // A header's name may not hold parentheses, which `encodeURIComponent` leaves alone.
  const escape = (key: string): string => encodeURIComponent(key).replaceAll('(', '%28').replaceAll(')', '%29');
  const headers = [
    ['User', fields.as],
    ['Uid', fields['as-uid']],
    ['Group', fields['as-groups']],
    ...extra.map(([key, values]) => [`Extra-${escape(key)}`, values] as const),
  ] as const;
  const present = headers.filter(([, values]) => textsOf(values).length > 0);
  return Object.fromEntries(present.map(([name, values]) => [`Impersonate-${name}`, textsOf(values)]));
}

function execOf({ fields: { exec }, folder }: Entry): ExecPlugin | undefined {
  if (!isFields(exec)) return undefined;
  const command = textOf(exec.command) ?? '';
  return { ...exec, command: /[/\\]/.test(command) ? resolve(folder, command) : command };
}

function toAccount(entry: Entry): Account {
  const { name, fields } = entry;
  return {
    name,
    token: textOf(fields.token),
    tokenFile: fileOf(entry, 'tokenFile') ?? fileOf(entry, 'token-file'),
    username: textOf(fields.username),
    password: textOf(fields.password),
    certData: textOf(fields['client-certificate-data']),
    certFile: fileOf(entry, 'client-certificate'),
    keyData: textOf(fields['client-key-data']),
    keyFile: fileOf(entry, 'client-key'),
    exec: execOf(entry),
    authProvider: isFields(fields['auth-provider']) ? fields['auth-provider'] : undefined,
    impersonation: impersonationOf(fields),
  };
}

/** The first file to define a name wins. Only the chosen context, its cluster and its user have to be usable. */
export function loginFromKubeconfigs(paths: readonly string[], contextName: string | undefined): Login {
  const files = paths.map(readKubeconfig);
  const fault = (what: string): Error => new Error(`the kubeconfig ${paths.join(', ')} has no ${what}`);
  const pick = (kind: string, name: string): Entry => {
    const entries = files.flatMap((file) => entriesOf(file, kind));
    const found = entries.find((entry) => entry.name === name);
    if (found) return found;
    const hint = suggest(name, new Set(entries.map((entry) => entry.name)));
    throw fault(`${kind} ${quote(name)}${hint ? ` (${hint})` : ''}`);
  };
  const chosen = contextName ?? files.map(({ fields }) => textOf(fields['current-context'])).find(Boolean);
  if (!chosen) throw fault('current-context: choose one with connection.context');
  const context = pick('context', chosen).fields;
  const [clusterName, userName] = [textOf(context.cluster), textOf(context.user)];
  if (!clusterName) throw fault(`cluster in its context ${quote(chosen)}`);
  const cluster = pick('cluster', clusterName);
  const server = textOf(cluster.fields.server);
  if (!server) throw fault(`server in its cluster ${quote(clusterName)}`);
  const user = userName ? toAccount(pick('user', userName)) : { name: 'anonymous' };
  if (user.exec?.command === '') throw fault(`exec.command in its user ${quote(user.name)}`);
  return { cluster: toCluster(cluster, server), user, namespace: textOf(context.namespace) };
}
