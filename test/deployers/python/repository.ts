// A git repository on loopback that holds the probe plugin as the package arca-probe.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pythonPath, runtimeEnv, scratchFolder } from '../../support/runtimes.ts';

const PYPROJECT = '[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n';

export class Repository {
  /** How often it was cloned, or asked for in vain. */
  visits = 0;
  /** `user:password`, if it asks for one. */
  login: string | undefined;
  /** Leaves requests unanswered. */
  isStalled = false;
  readonly #folder = scratchFolder();
  readonly #server = createServer((request, response) => void this.#answer(request, response));

  async start(): Promise<this> {
    const sdk = execFileSync(pythonPath(), ['-c', 'import site; print(site.getsitepackages()[0])']);
    mkdirSync(join(this.#folder, 'wheel'));
    writeFileSync(join(this.#folder, 'wheel/sdk.pth'), sdk);
    writeFileSync(join(this.#folder, 'pyproject.toml'), PYPROJECT);
    copyFileSync('test/deployers/python/backend.py', join(this.#folder, 'backend.py'));
    this.#git('init', '--quiet');
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  get url(): string {
    return `http://127.0.0.1:${this.#server.address().port}/probe.git`;
  }

  get src(): string {
    return `arca-probe@git+${this.url}`;
  }

  /** Gives the ID of a commit whose plugin greets with this word. */
  commit(greeting = 'Hello'): string {
    const source = readFileSync('test/support/probe.py', 'utf8').replace('f"Hello,', `f"${greeting},`);
    writeFileSync(join(this.#folder, 'wheel/arca_probe.py'), source);
    this.#git('add', '.');
    this.#git('-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '--message', greeting);
    this.#git('update-server-info');
    return this.#git('rev-parse', 'HEAD');
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }

  #git(...args: string[]): string {
    return execFileSync('git', args, { cwd: this.#folder, env: runtimeEnv(), encoding: 'utf8' }).trim();
  }

  async #answer(request, response): Promise<void> {
    const { pathname } = new URL(request.url, this.url);
    if (pathname.endsWith('/info/refs')) this.visits++;
    if (this.isStalled) return;
    if (this.login && request.headers.authorization !== `Basic ${btoa(this.login)}`) {
      return response.writeHead(401, { 'WWW-Authenticate': 'Basic realm="git"' }).end();
    }
    const file = await readFile(join(this.#folder, pathname.replace('/probe.git', '.git'))).catch(() => undefined);
    response.writeHead(file ? 200 : 404).end(file);
  }
}
