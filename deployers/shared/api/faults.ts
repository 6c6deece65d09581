// Kills, pauses or disconnects a container on purpose, and undoes that.
import { PassThrough, type Readable } from 'node:stream';
import type { Container, Fault } from '../../container.ts';
import type { Exit } from '../../deployer.ts';
import { within } from '../../../util/timers.ts';
import type { ApiContainer } from './api-container.ts';
import { exitCodeOf } from '../container-exit.ts';
import { awaitCleanUp } from './copy-out.ts';
import { dial } from './daemon.ts';

const NEWLINE = 0x0a;
/** How long a stop waits for a fault that is just going in or being healed, and for the container to be unpaused. */
const SETTLING_MS = 10_000;

/** Passes on all that one process of the container prints. Tells whether that ends in the middle of a line. */
function forward(from: Readable, to: PassThrough): Promise<boolean> {
  let isMidLine = false;
  from.on('data', (chunk: Buffer) => (isMidLine = chunk.at(-1) !== NEWLINE)).pipe(to, { end: false });
  return new Promise((resolve) => {
    for (const event of ['end', 'close', 'error']) from.once(event, () => resolve(isMidLine));
  });
}

async function setConnected(api: ApiContainer, isConnected: boolean, signal: AbortSignal): Promise<void> {
  const { adapter, creation } = api;
  const { name, network, lease } = creation;
  if (!lease) throw new Error("it is not on the run's own network, since its settings choose another");
  const request = {
    method: 'POST',
    path: `/networks/${network}/${isConnected ? 'connect' : 'disconnect'}`,
    headers: { 'Content-Type': 'application/json' },
    file: Buffer.from(JSON.stringify(isConnected ? adapter.connectionBody(name, lease) : { Container: name })),
  };
  await adapter.daemon.call((docker, abortSignal) => dial(docker, { ...request, abortSignal }), { signal });
}

/**
 * Presents the container as one that lives through its faults: its streams go on after a restart, and it counts as
 * exited only after an exit that no fault caused. `restart` starts the same container again.
 */
export function withFaults(
  api: ApiContainer,
  first: Container,
  restart: (signal: AbortSignal) => Promise<Container>,
): Container {
  const streams = { stdout: new PassThrough(), stderr: new PassThrough() };
  const firstAddress = first.address;
  let current = first;
  let injected: Fault | undefined;
  /** Whether the kill that a fault asked for was delivered. */
  let killing: Promise<boolean> | undefined;
  /** Present from a fault's kill until the restart. */
  let killed: Exit | undefined;
  let change: Promise<unknown> = Promise.resolve();
  let end: (exit: Exit) => void;
  const exited = new Promise<Exit>((resolve) => (end = resolve));
  void exited.then(() => Object.values(streams).forEach((stream) => stream.end()));

  async function follow(life: Container): Promise<void> {
    const names = ['stdout', 'stderr'] as const;
    const [exit, ...midLine] = await Promise.all([
      life.exited,
      ...names.map((name) => forward(life[name], streams[name])),
    ]);
    if (exit.code !== exitCodeOf('SIGKILL') || !(await killing)) return end(exit);
    killed = exit;
    // The first line after the restart may be the one that says that it is ready.
    for (const [index, name] of names.entries()) if (midLine[index]) streams[name].write('\n');
  }
  let following = follow(first);

  const actions: Record<Fault, Record<'inject' | 'heal', (signal: AbortSignal) => Promise<unknown>>> = {
    kill: {
      async inject(signal) {
        const sent = api.kill('SIGKILL');
        killing = sent.then(
          () => true,
          () => false,
        );
        await sent;
        await following;
        if (!killed) throw new Error(`it ${(await exited).description} first`);
        await awaitCleanUp(api, signal);
      },
      async heal(signal) {
        current = await restart(signal);
        killing = killed = undefined;
        following = follow(current);
        if (current.address !== firstAddress)
          throw new Error(`its address changed to ${current.address}, since its settings choose a network`);
      },
    },
    pause: {
      inject: (signal) => api.call((self, abortSignal) => self.pause({ abortSignal }), { signal }),
      heal: (signal) => api.call((self, abortSignal) => self.unpause({ abortSignal }), { signal }),
    },
    disconnect: {
      inject: (signal) => setConnected(api, false, signal),
      heal: (signal) => setConnected(api, true, signal),
    },
  };

  return {
    ...streams,
    exited,
    get address() {
      return current.address;
    },
    get lastReadyAnswer() {
      return current.lastReadyAnswer;
    },
    get exitedBeforeStop() {
      return current.exitedBeforeStop;
    },
    isListening: (signal) => current.isListening(signal),
    succeeds: (signal) => current.succeeds(signal),
    archive: (path, signal) => current.archive(path, signal),
    faults: {
      async inject(fault, signal) {
        injected = fault;
        await (change = actions[fault].inject(signal));
      },
      async heal(signal) {
        if (injected) await (change = actions[injected].heal(signal));
        injected = undefined;
      },
    },
    async stop(graceMs) {
      await within(SETTLING_MS, Promise.allSettled([change]));
      if (killed) return end(killed);
      killing = undefined;
      // A frozen process cannot answer SIGTERM.
      if (injected === 'pause') await actions.pause.heal(AbortSignal.timeout(SETTLING_MS)).catch(() => undefined);
      await current.stop(graceMs);
    },
    async remove() {
      if (killed) end(killed);
      killing = undefined;
      await api.remove();
    },
  };
}
