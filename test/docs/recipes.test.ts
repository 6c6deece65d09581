// The recipes that need more around them than the page shows.
import { chmodSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { folderWith, runCli } from '../support/cli.ts';
import { describeWith } from '../support/runtimes.ts';
import { blocksOf } from './blocks.ts';

const BLOCKS = blocksOf(readFileSync('docs/guides/recipes.md', 'utf8'));
const recipe = (file: string) => ({ [file]: BLOCKS.find(({ tags }) => tags.file === file).text });

/** As much of an API server as `kubectl cordon` needs. `changes` lists each value that `unschedulable` was given. */
async function clusterOfOneNode() {
  const node = { apiVersion: 'v1', kind: 'Node', metadata: { name: 'worker-1' }, spec: {} };
  const nodes = { name: 'nodes', singularName: 'node', namespaced: false, kind: 'Node', verbs: ['get', 'patch'] };
  const answers = {
    '/api': { kind: 'APIVersions', versions: ['v1'] },
    '/apis': { kind: 'APIGroupList', apiVersion: 'v1', groups: [] },
    '/api/v1': { kind: 'APIResourceList', groupVersion: 'v1', resources: [nodes] },
    '/api/v1/nodes/worker-1': node,
  };
  const changes: boolean[] = [];
  const server = createServer(async (request, reply) => {
    if (request.method === 'PATCH') {
      const unschedulable = JSON.parse(await text(request)).spec.unschedulable === true;
      changes.push(unschedulable);
      node.spec = { unschedulable };
    }
    const answer = answers[request.url.split('?')[0]];
    reply.writeHead(answer ? 200 : 404, { 'Content-Type': 'application/json' }).end(JSON.stringify(answer ?? {}));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const kubeconfig = JSON.stringify({
    'current-context': 'test',
    contexts: [{ name: 'test', context: { cluster: 'test' } }],
    clusters: [{ name: 'test', cluster: { server: `http://127.0.0.1:${(server.address() as AddressInfo).port}` } }],
  });
  return { kubeconfig, changes, close: () => server.close() };
}

describeWith('kubectl', 'the recipe that calls kubectl', () => {
  test('uncordons the node though its probe fails', async () => {
    const { kubeconfig, changes, close } = await clusterOfOneNode();
    const cwd = folderWith({ ...recipe('cordon.yaml'), kubeconfig, 'probe.sh': '#!/bin/sh\nexit 7\n' });
    chmodSync(join(cwd, 'probe.sh'), 0o755);
    const env = { KUBECONFIG: join(cwd, 'kubeconfig') };
    const { code, stderr } = await runCli(['run', 'cordon.yaml', '--set=node=worker-1'], { cwd, env }).finally(close);
    expect({ code, stderr, changes }).toEqual({
      code: 3,
      stderr: expect.stringContaining('step "probe" failed: the command exited with code 7'),
      changes: [true, false],
    });
  });
});
