// A runtime's API behind a socket of the test's own, on which connections can be cut, stalled, refused or edited.
import { existsSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { spawnChild, terminate } from '../../../deployers/shared/child-process.ts';
import { rigPath, runtimeEnv, scratchFolder, type RuntimeName } from '../../support/runtimes.ts';
import { eventually } from './open-runtime.ts';

export async function startPodmanService() {
  const socket = join(scratchFolder(), 'api.sock');
  const service = await spawnChild('podman', ['system', 'service', '--time=0', `unix://${socket}`], {
    env: runtimeEnv(),
  });
  service.stderr.resume();
  await eventually(() => existsSync(socket));
  return { socket, stop: () => terminate(service) };
}

const REFUSAL = 'HTTP/1.1 500 Internal Server Error\r\nConnection: close\r\n\r\n{"message": "database is locked"}';

/** Each connection carries one request, whose first line the patterns are matched with. */
export async function proxyApi(runtime: RuntimeName) {
  const service = runtime === 'podman' ? await startPodmanService() : undefined;
  const path = join(scratchFolder(), 'proxy.sock');
  const connections: { request: string; sockets: Socket[] }[] = [];
  const server = createServer({ allowHalfOpen: true }, (client) => {
    client
      .on('error', () => undefined)
      .once('data', (first) => {
        const [request] = first.toString('latin1').split('\r\n');
        if (proxy.refused?.test(request)) return void client.end(REFUSAL);
        const daemon = connect({ path: service?.socket ?? rigPath('docker.sock'), allowHalfOpen: true });
        connections.push({ request, sockets: [client, daemon.on('error', () => undefined)] });
        proxy.onRequest(request, daemon);
        daemon.write(first);
        client.pipe(daemon);
        if (proxy.stalled?.test(request)) {
          return void daemon.once('data', (data) => request.startsWith('GET') && client.write(data.subarray(0, 700)));
        }
        daemon.on('data', (data) => client.write(proxy.edit(data.toString('latin1')), 'latin1'));
        daemon.on('end', () => client.end());
      });
  });
  await new Promise((resolve) => server.listen(path, resolve));
  const url = `unix://${path}`;
  const proxy = {
    url,
    /** Points both deployers at the proxy. */
    env: { DOCKER_HOST: url, CONTAINER_HOST: url },
    /** These requests get no answer, or if they are GETs only its beginning. */
    stalled: undefined as RegExp | undefined,
    /** These requests get an error. */
    refused: undefined as RegExp | undefined,
    edit: (answer: string) => answer,
    onRequest: (() => {}) as (request: string, answer: Socket) => void,
    hasSeen: (pattern: RegExp) => connections.some(({ request }) => pattern.test(request)),
    cut(pattern = /./) {
      for (const { request, sockets } of connections)
        if (pattern.test(request)) sockets.forEach((end) => end.destroy());
    },
    async close() {
      server.close();
      proxy.cut();
      await service?.stop();
    },
  };
  return proxy;
}
