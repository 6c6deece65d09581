// One module in a virtual environment of its own.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { runCommand } from '../shared/child-process.ts';
import type { DeployerHost } from '../deployer.ts';
import { withLock } from './lock.ts';
import { withoutLogins, type ModuleSource } from './source.ts';

const ERROR_LINES = 20;

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

export class Installation {
  readonly source: ModuleSource;
  readonly folder: string;
  readonly #host: DeployerHost;
  /** Written last, so that an install that failed or was killed does not count. */
  readonly #receipt: string;

  constructor(source: ModuleSource, folder: string, host: DeployerHost) {
    this.source = source;
    this.folder = folder;
    this.#host = host;
    this.#receipt = join(folder, 'installed');
  }

  program(name: 'python' | 'pip'): string {
    return join(this.folder, 'venv', process.platform === 'win32' ? 'Scripts' : 'bin', name);
  }

  /** Differs after every install. `undefined` unless the folder holds this very source, and can run it. */
  async identity(): Promise<string | undefined> {
    const receipt = await readFile(this.#receipt, 'utf8').catch(() => '');
    const canRun = existsSync(this.program('python')) || existsSync(`${this.program('python')}.exe`);
    return canRun && receipt.startsWith(digest(this.source.title)) ? receipt : undefined;
  }

  async ensure(python: string, always: boolean, signal: AbortSignal): Promise<void> {
    const earlier = await this.identity();
    if (earlier && !always) return;
    const host = this.#host;
    const image = this.source.title;
    const onWait = (): void => host.log('info', `waiting for the engine that installs into ${this.folder}`);
    await withLock(this.folder, { signal, onWait }, async (signal) => {
      const present = await this.identity();
      if (present && present !== earlier) return;
      host.reportPull({ image, state: 'started' });
      try {
        await rm(this.#receipt, { force: true });
        await this.#run('python -m venv', python, ['-m', 'venv', '--clear', join(this.folder, 'venv')], signal);
        await this.#run('pip', this.program('pip'), ['install', this.source.requirement], signal);
        await writeFile(this.#receipt, `${digest(image)}-${randomUUID()}`);
      } catch (error) {
        host.reportPull({ image, state: 'failed' });
        throw error;
      }
      host.reportPull({ image, state: 'done' });
    });
  }

  async #run(name: string, command: string, args: string[], signal: AbortSignal): Promise<void> {
    const image = this.source.title;
    const result = await runCommand(command, args, {
      env: { PIP_DISABLE_PIP_VERSION_CHECK: '1', ...this.#host.env, GIT_TERMINAL_PROMPT: '0' },
      signal,
      onLine: (line) => this.#host.reportPull({ image, state: 'progress', detail: withoutLogins(line.trim()) }),
    });
    if (result.code === 0) return;
    const lines = withoutLogins(result.stderr.trim() || result.stdout)
      .split('\n')
      .filter((line) => line.trim());
    throw new Error(`cannot install ${image}: ${name} ${result.description}:\n${lines.slice(-ERROR_LINES).join('\n')}`);
  }
}
