// The `podman` program, for what its API does differently: a pull reads the user's logins and resolves short names.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { DeployerHost, Exit } from '../deployer.ts';
import { runCommand, type CommandOptions } from '../shared/child-process.ts';
import { DroppedConnectionError, retryDropped } from '../shared/dropped-connection.ts';
import { findOnPath, isProgram } from '../shared/find-runtime.ts';
import type { ReportProgress } from '../shared/images.ts';
import type { PodmanSettings } from './settings.ts';

/** What Podman says if an SSH server hangs up before the login. */
const DROPPED = /^Error: .*ssh: handshake failed: .*(EOF|connection reset|broken pipe|forcibly closed)/m;

/** Podman's own account of a failure, without the progress and warnings that came before it. */
export function complaint(stderr: string, exit: Exit): string {
  const text = stderr.slice(Math.max(0, stderr.search(/^Error: /m))).replace(/^Error: /, '');
  return text.replace(/\s+/g, ' ').trim() || `podman ${exit.description}`;
}

export class Podman {
  readonly connectionName: string | undefined;
  readonly #path: string;
  readonly #env: DeployerHost['env'];

  constructor({ path, connectionName }: PodmanSettings['podman'], env: DeployerHost['env']) {
    this.connectionName = connectionName;
    this.#path = path;
    this.#env = env;
  }

  /** Gives the program's absolute path. */
  locate(): string {
    const isBare = !/[/\\]/.test(this.#path);
    const path = isBare ? findOnPath([this.#path], this.#env) : resolve(this.#path);
    if (path !== undefined && isProgram(path)) return path;
    const problem = path && existsSync(path) ? 'it is not an executable file' : 'there is no such file';
    const remedy = "Install Podman, or set podman.path in the deployer's settings.";
    throw new Error(`cannot run ${path ?? this.#path}: ${isBare ? 'it was not found on PATH' : problem}. ${remedy}`);
  }

  /** Gives its stdout, or throws its complaint. */
  run(args: readonly string[], options: Omit<CommandOptions, 'env'>): Promise<string> {
    return retryDropped(options.signal, async () => {
      const result = await runCommand(this.locate(), args, { ...options, env: this.#env });
      if (result.code === 0) return result.stdout;
      throw new (DROPPED.test(result.stderr) ? DroppedConnectionError : Error)(complaint(result.stderr, result));
    });
  }

  async pull(image: string, platform: string | undefined, signal: AbortSignal, report: ReportProgress): Promise<void> {
    const onLine = (detail: string): void => void (detail.startsWith('Error: ') || report({ detail }));
    const connection = this.connectionName ? [`--connection=${this.connectionName}`] : [];
    const flags = platform ? [`--platform=${platform}`] : [];
    await this.run([...connection, 'pull', ...flags, '--', image], { signal, onLine });
  }
}
