// Opens deployers as a run would, with a host that records what they tell it.
import { randomUUID } from 'node:crypto';
import type { Deployer, DeployerHost, PullProgress, Runtime } from '../../../deployers/deployer.ts';
import { ownerLabels, RUN_LABEL } from '../../../deployers/shared/cleanup/owner.ts';
import { PluginConnection } from '../../../protocol/client.ts';
import { fromPlain, toPlain } from '../../../schema/plain.ts';
import { tryRead } from '../../../schema/read-value/read-value.ts';
import type { ValueMap } from '../../../schema/value.ts';
import { sharedController } from '../../../util/abort.ts';
import { runtimeEnv, scratchFolder } from '../../support/runtimes.ts';

export const signal = sharedController().signal;
export const ALONE = { signal, networked: false };
export const NETWORKED = { signal, networked: true };

export class TestHost implements DeployerHost {
  readonly labels: Record<string, string>;
  /** For `leftoversOf`. */
  readonly runLabel: string;
  readonly contextFolder = scratchFolder();
  readonly env: Record<string, string | undefined>;
  readonly warnings: string[] = [];
  readonly pulls: PullProgress[] = [];
  readonly secrets: string[] = [];
  readonly #shared = new Map<string, Promise<unknown>>();
  readonly #runtimes: Runtime[] = [];
  readonly #started: { remove(): Promise<void> }[] = [];

  constructor(env: Record<string, string | undefined> = runtimeEnv(), labels = ownerLabels(randomUUID())) {
    this.env = env;
    this.labels = labels;
    this.runLabel = `${RUN_LABEL}=${labels[RUN_LABEL]}`;
  }

  log(level, message) {
    if (level === 'warning') this.warnings.push(message);
  }

  reportPull(progress) {
    this.pulls.push(progress);
  }

  addSecret(text) {
    this.secrets.push(text);
  }

  once(key, signal, work) {
    if (!this.#shared.has(key)) {
      const result = work(signal);
      this.#shared.set(key, result);
      result.catch(() => this.#shared.delete(key));
    }
    return this.#shared.get(key);
  }

  async open(deployer: Deployer, settings: object = {}): Promise<Runtime> {
    const read = tryRead(await deployer.settings(), fromPlain(settings), 'settings');
    if ('error' in read) throw new Error(read.error);
    const runtime = await deployer.open(read.value as ValueMap, this);
    this.#runtimes.push(runtime);
    return runtime;
  }

  /** Has `close` remove it. */
  own<T extends { remove(): Promise<void> }>(started: T): T {
    this.#started.push(started);
    return started;
  }

  /** Launches a plugin and shakes hands. */
  async connect(runtime: Runtime, src: string, options = ALONE) {
    await runtime.prepare?.(src, options.signal);
    const plugin = this.own(await runtime.launch(src, options));
    const stderr = readText(plugin.stderr);
    const connection = await PluginConnection.open(plugin, { signal, log: () => undefined }).catch(async (error) => {
      throw new Error(`${error.message}: it ${(await plugin.exit()).description}\n${await stderr}`);
    });
    const run = async (step: string, input: object) => {
      const { outputId, data } = await connection.run(randomUUID(), step, fromPlain(input));
      return { outputId, data: toPlain(data) };
    };
    return { plugin, connection, stderr, run };
  }

  async close() {
    await Promise.all(this.#started.splice(0).map((started) => started.remove()));
    for (const runtime of this.#runtimes.splice(0)) await runtime.close?.();
  }
}

export async function readText(stream): Promise<string> {
  return Buffer.concat(await stream.toArray()).toString();
}

/** For a state that announces itself by no event. */
export async function eventually(check: () => Promise<unknown> | unknown): Promise<void> {
  const deadline = Date.now() + 90_000;
  while (!(await check())) {
    if (Date.now() > deadline) throw new Error(`never true: ${check}`);
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
}
