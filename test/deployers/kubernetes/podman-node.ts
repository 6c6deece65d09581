// Runs a replayed pod's containers on the real Podman, for pods whose init containers, volumes and execs matter.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { WebSocket } from 'ws';
import { runtimeCommand, runtimeEnv, scratchFolder } from '../../support/runtimes.ts';
import { eventually } from '../support/open-runtime.ts';
import { endStream, type ReplayedPod } from './replayed-pod.ts';

const podman = (...args: string[]) => spawn('podman', args, { env: runtimeEnv() });

export class PodmanNode {
  /** Cuts an exec off once it has written this many bytes, and reports success, as a runtime may. */
  execLimit = Infinity;
  readonly #names: string[] = [];

  async run(pod: ReplayedPod): Promise<void> {
    const { metadata, spec } = pod.object;
    const volumes = scratchFolder();
    for (const { name } of spec.volumes ?? []) {
      mkdirSync(join(volumes, name));
      chmodSync(join(volumes, name), 0o777);
    }
    const nameOf = (container: string) => `${metadata.uid}-${container}`;
    const runArgs = ({ name, image, command = [], args = [], volumeMounts = [], workingDir }) => {
      this.#names.push(nameOf(name));
      return [
        ...['run', '--interactive', '--pull=never', `--name=${nameOf(name)}`],
        `--user=${spec.securityContext?.runAsUser ?? 0}`,
        ...(workingDir ? [`--workdir=${workingDir}`] : []),
        ...volumeMounts.map((each) => `--volume=${join(volumes, each.name, each.subPath ?? '')}:${each.mountPath}`),
        ...[image, ...command, ...args],
      ];
    };
    const start = (container) => podman(...runArgs(container).map((word) => word.replaceAll('$$', () => '$')));
    const isRunning = async ({ name }) =>
      (await runtimeCommand('podman', 'ps', '--quiet', `--filter=name=${nameOf(name)}`)).length > 0;
    pod.exec = (socket, query) => this.#exec(socket, nameOf(query.get('container')!), query.getAll('command'));

    for (const container of spec.initContainers ?? []) {
      const show = (state) =>
        pod.setStatus({ phase: 'Pending', initContainerStatuses: [{ name: container.name, state }] });
      const child = start(container);
      const exited = once(child, 'exit');
      await eventually(async () => child.exitCode !== null || (await isRunning(container)));
      if (child.exitCode === null) show({ running: {} });
      const [exitCode] = await exited;
      show({ terminated: { exitCode } });
      if (exitCode !== 0) return;
    }
    for (const sidecar of spec.containers.slice(0, -1)) {
      start(sidecar);
      await eventually(() => isRunning(sidecar));
    }
    pod.spawn(['podman', ...runArgs(pod.main)]);
  }

  async close(): Promise<void> {
    if (this.#names.length > 0) await runtimeCommand('podman', 'rm', '--force', '--ignore', '--time=0', ...this.#names);
  }

  #exec(socket: WebSocket, container: string, command: string[]): void {
    const child = podman('exec', '--interactive', container, ...command);
    let bytes = 0;
    child.stdin.on('error', () => undefined);
    child.stdout.on('data', (chunk) => {
      if ((bytes += chunk.length) > this.execLimit) endStream(socket);
      else socket.send(Buffer.concat([Buffer.of(1), chunk]));
    });
    child.stderr.on('data', (chunk) => socket.send(Buffer.concat([Buffer.of(2), chunk])));
    child.once('close', () => endStream(socket));
    socket.on('message', (frame: Buffer) => child.stdin.write(frame.subarray(1)));
    socket.once('close', () => child.stdin.end());
  }
}
