// A system under test, in memory, and a plugin that acts on it. Runs are recorded, and can be cut off at any event.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { definePlugin, defineStep, t } from '../../sdk/index.ts';
import { folderWith } from './cli.ts';
import { runFiles } from './workflows.ts';

const ANSWER = t.object('Answer', { text: t.string(), run: t.integer() });
const ACT = t.object('Act', {
  name: t.string(),
  given: t.optional(t.any()),
  /** The output to give; or `linger` until cancelled, `inject` a fault, `undo` the one in `given`, or `await` that step's start. */
  does: t.withDefault(t.string(), 'success'),
  /** Services and faults: the answer says which of them were there. */
  sees: t.withDefault(t.list(t.string()), []),
  turns: t.withDefault(t.integer(), 0n),
});

/** The YAML of a step that `World` runs. `input` and `more` are the insides of flow maps. */
export function act(input: string, more = ''): string {
  return `{plugin: {world: actor}, input: {${input}}${more && `, ${more}`}}`;
}

export class World {
  /** Names of steps that give `error` for now. */
  failing = new Set<string>();
  /** Gives how many turns of the event loop a step takes, from the number in its input. */
  pace = (turns: number) => turns;
  faults = new Set<string>();
  #lingering: string[] = [];
  #ran: string[] = [];
  #runs = 0;
  #last: string | undefined;
  #state = folderWith({});

  async #act({ name, given, does, sees, turns }, signal) {
    this.#ran.push(name);
    if (does === 'inject') this.faults.add(name);
    if (does === 'undo') this.faults.delete(given);
    while (does === 'await' && !this.#ran.includes(given)) await nextTurn();
    if (does === 'linger') {
      this.#lingering.push(name);
      if (!signal.aborted) await once(signal, 'abort');
      this.#lingering.splice(this.#lingering.indexOf(name), 1);
    }
    for (let turn = 0; turn < this.pace(Number(turns)); turn++) await nextTurn();
    const seen = sees.filter((other) => this.faults.has(other) || this.#lingering.includes(other));
    // A step that is cancelled still answers with success, as many plugins do.
    const state = signal.aborted && does !== 'linger' ? 'partial' : seen;
    const text = `${name}(${JSON.stringify([given, state], (_, value) => (typeof value === 'bigint' ? `${value}` : value))})`;
    const outputId = this.failing.has(name) ? 'error' : ['error', 'other'].includes(does) ? does : 'success';
    return { outputId, data: { text, run: BigInt(this.#runs) } };
  }

  /**
   * Resumes the last run, if there is one. `cut` is `{ by: 'signal' | 'kill', at }`, where `at` is a number of events
   * or a test for one.
   */
  async run(files, { input = {}, cut = undefined, ...options } = {}) {
    this.#runs++;
    this.#ran = [];
    const actor = definePlugin(
      defineStep({
        id: 'act',
        input: ACT,
        outputs: { success: ANSWER, other: ANSWER, error: ANSWER },
        cancellable: true,
        run: (request, { signal }) => this.#act(request, signal),
      }),
    );
    const deployer = {
      ...builtinDeployer(new Map([['actor', async () => actor]])),
      name: 'world',
      deploymentType: 'world',
    };
    const controller = new AbortController();
    let [seen, id, atKill] = [0, undefined, undefined];
    const record = () => join(this.#state, 'arcaflow', id, 'record.jsonl');
    const onEvent = (event) => {
      if (event.type === 'run-started') id = event.runId;
      if (!id || event.type === 'run-started' || !cut || controller.signal.aborted) return;
      if (typeof cut.at === 'number' ? seen++ < cut.at : !cut.at(event)) return;
      if (cut.by === 'kill') atKill = { lines: readFileSync(record(), 'utf8'), faults: new Set(this.faults) };
      controller.abort();
    };
    const ran = await runFiles(typeof files === 'string' ? { 'workflow.yaml': files } : files, {
      input,
      config: { deployers: { world: { deployer_name: 'world' } } },
      engine: { deployers: [deployer], env: { XDG_STATE_HOME: this.#state } },
      record: true,
      resume: this.#last,
      signal: controller.signal,
      onEvent,
      ...options,
    });
    if (atKill) {
      // What came after the kill is taken back. The last line stays, since this process owns the record and lives on.
      writeFileSync(record(), `${atKill.lines}${readFileSync(record(), 'utf8').split('\n').at(-2)}\n`);
      this.faults = atKill.faults;
    }
    this.#last = id ?? this.#last;
    const again = ran.events.filter(({ type, reused }) => type === 'step-resumed' && !reused);
    return {
      ...ran,
      /** In the order in which they started. */
      ran: this.#ran,
      data: (ran.result ?? ran.error.result)?.toJSON().data,
      reasons: Object.fromEntries(again.map(({ step, reason }) => [step, reason])),
      warnings: ran.events.flatMap(({ type, diagnostic }) => (type === 'warning' ? [diagnostic.message] : [])),
    };
  }
}
