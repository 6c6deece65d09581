// The `podman` program.
import { resolve } from 'node:path';
import { MissingProgramError, runCommand, spawnChild } from '../shared/child-process.ts';
import type { Child, CommandOptions, CommandResult } from '../shared/child-process.ts';
import type { DeployerHost, Exit, Leftover } from '../deployer.ts';
import { DroppedConnectionError, retryDropped } from '../shared/dropped-connection.ts';
import type { LocalImage, ReportProgress } from '../shared/images.ts';
import { RUN_LABEL } from '../shared/cleanup/owner.ts';
import { REMOVAL_BUDGET_MS } from '../shared/cleanup/removal.ts';
import type { Inspection } from '../shared/started-container.ts';
import type { PodmanSettings } from './settings.ts';

type Options = Pick<CommandOptions, 'signal' | 'onLine'>;
type Labels = Readonly<Record<string, string>>;

export interface PodmanInspection extends Inspection {
  readonly State: {
    readonly Pid: number;
    readonly StartedAt: string;
    readonly Running: boolean;
    readonly ExitCode: number;
    readonly OOMKilled: boolean;
  };
  readonly PidFile?: string;
  readonly Config: { readonly Labels: Labels | null };
}

/** The exit code that Podman keeps for its own failures. */
export const PODMAN_FAILED = 125;

/** Podman's own account of a failure, without the progress and warnings that came before it. */
function complaint(stderr: string, exit: Exit): string {
  const text = stderr.slice(Math.max(0, stderr.search(/^Error: /m))).replace(/^Error: /, '');
  return text.replace(/\s+/g, ' ').trim() || `podman ${exit.description}`;
}

function wasDropped(stderr: string, { code }: Exit): boolean {
  const hangUp = /^Error: .*ssh: handshake failed: .*(EOF|connection reset|broken pipe|forcibly closed)/m;
  return code === PODMAN_FAILED && hangUp.test(stderr);
}

/** The error for a command that failed. `retryDropped` tries again if it tells of a dropped connection. */
export function failureOf(stderr: string, exit: Exit, prefix = ''): Error {
  const message = complaint(stderr, exit);
  return wasDropped(stderr, exit) ? new DroppedConnectionError(message) : new Error(prefix + message);
}

/** `--name=value` for each value. Written as one word, a value that starts with `-` stays a value. */
export function flags(name: string, values: string | readonly string[] | undefined): string[] {
  return [values ?? []].flat().flatMap((value) => (value ? `--${name}=${value}` : []));
}

export class Podman {
  /** Equal for settings that reach the same Podman. */
  readonly key: string;
  readonly labels: readonly string[];
  readonly #path: string;
  readonly #connection: readonly string[];
  readonly #host: DeployerHost;

  constructor({ path, connectionName }: PodmanSettings['podman'], host: DeployerHost) {
    this.key = JSON.stringify(['podman', connectionName]);
    this.labels = Object.entries(host.labels).map(([name, value]) => `${name}=${value}`);
    // Some commands run in another folder.
    this.#path = /[/\\]/.test(path) ? resolve(path) : path;
    this.#connection = flags('connection', connectionName);
    this.#host = host;
  }

  /** The caller sees to a dropped connection, since only it knows what went down the streams. */
  spawn(args: readonly string[], cwd?: string): Promise<Child> {
    const options = { env: this.#host.env, cwd, isFragile: true };
    return spawnChild(this.#path, [...this.#connection, ...args], options).catch(explainAbsence);
  }

  attempt(args: readonly string[], options: Options): Promise<CommandResult> {
    const all = { ...options, env: this.#host.env, isFragile: args[0] !== 'pull' };
    return retryDropped(options.signal, async () => {
      const result = await runCommand(this.#path, [...this.#connection, ...args], all).catch(explainAbsence);
      if (wasDropped(result.stderr, result)) throw failureOf(result.stderr, result);
      return result;
    });
  }

  /** Gives its stdout, or throws its complaint. */
  async run(args: readonly string[], options: Options): Promise<string> {
    return stdoutOf(await this.attempt(args, options));
  }

  /** For work that a cancelled run must finish too. */
  async runToEnd(args: readonly string[], tolerated?: RegExp): Promise<string> {
    const signal = AbortSignal.timeout(REMOVAL_BUDGET_MS);
    const result = await this.attempt(args, { signal }).catch((error: unknown) => {
      throw signal.aborted ? new Error(`podman ${args[0]} took more than ${REMOVAL_BUDGET_MS / 1000}s`) : error;
    });
    return tolerated?.test(result.stderr) ? '' : stdoutOf(result);
  }

  async findImage(image: string, signal: AbortSignal): Promise<LocalImage | undefined> {
    const result = await this.attempt(['image', 'inspect', '--', image], { signal });
    if (result.code !== 0 && /image not known|no such image/i.test(result.stderr)) return undefined;
    if (result.code !== 0) throw new Error(`Podman cannot look for ${image}: ${complaint(result.stderr, result)}`);
    const [found] = parseList<{ Id: string; Config?: { Entrypoint?: string[] | null; Env?: string[] | null } }>(
      result.stdout,
    );
    return found && { id: found.Id, entrypoint: found.Config?.Entrypoint ?? [], env: found.Config?.Env ?? [] };
  }

  async pull(image: string, platform: string | undefined, signal: AbortSignal, report: ReportProgress): Promise<void> {
    const onLine = (detail: string): void => void (detail.startsWith('Error: ') || report({ detail }));
    await this.run(['pull', ...flags('platform', platform), '--', image], { signal, onLine });
  }

  async inspect(name: string, signal: AbortSignal): Promise<PodmanInspection> {
    const [found] = parseList<PodmanInspection>(await this.run(['container', 'inspect', '--', name], { signal }));
    if (!found) throw new Error(`there is no container ${name}`);
    return found;
  }

  /** Kills it at once, since it was made with a stop timeout of 0. */
  async removeContainer(nameOrId: string): Promise<void> {
    await this.runToEnd(['rm', '--force', '--volumes', '--ignore', '--', nameOrId], /no such container/);
  }

  async createNetwork(name: string): Promise<void> {
    await this.runToEnd(['network', 'create', '--disable-dns', ...flags('label', this.labels), name]);
  }

  async removeNetwork(name: string): Promise<void> {
    await this.runToEnd(['network', 'rm', '--', name], /network not found/);
  }

  async leftovers(signal: AbortSignal): Promise<Leftover[]> {
    const list = async <T>(...command: string[]): Promise<T[]> =>
      parseList(await this.run([...command, `--filter=label=${RUN_LABEL}`, '--format=json'], { signal }));
    const [containers, networks] = await Promise.all([
      list<{ Id: string; Names: string[]; Labels: Labels }>('ps', '--all'),
      list<{ name: string; labels: Labels }>('network', 'ls'),
    ]);
    return [
      ...containers.map(({ Id, Names, Labels: labels }): Leftover => {
        return { kind: 'container', name: Names[0] ?? Id, labels, remove: () => this.removeContainer(Id) };
      }),
      ...networks.map(({ name, labels }): Leftover => {
        return { kind: 'network', name, labels, remove: () => this.removeNetwork(name) };
      }),
    ];
  }
}

function parseList<T>(json: string): T[] {
  try {
    return (JSON.parse(json) as T[] | null) ?? [];
  } catch {
    throw new Error(`podman printed ${JSON.stringify(json.slice(0, 80))} where JSON was expected`);
  }
}

function stdoutOf(result: CommandResult): string {
  if (result.code !== 0) throw new Error(complaint(result.stderr, result));
  return result.stdout;
}

function explainAbsence(error: unknown): never {
  if (!(error instanceof MissingProgramError)) throw error;
  throw new Error(`${error.message}. Install Podman, or set podman.path in the deployer's settings.`);
}
