// The recipes that need more around them than the page shows.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { folderWith, runCli } from '../support/cli.ts';
import { BUSYBOX_IMAGE, describeWith, runtimeCommand, runtimeEnv } from '../support/runtimes.ts';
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

describeWith('podman', 'the recipe that compares two commits', () => {
  afterAll(() => runtimeCommand('podman', 'rmi', '--ignore', 'localhost/app:base', 'localhost/app:change'));

  test('finds that the later one does more work', async () => {
    const cwd = folderWith({ Containerfile: `FROM ${BUSYBOX_IMAGE}\nCOPY bench.sh /\nCMD ["sh", "/bench.sh"]\n` });
    const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
    const git = (...args: string[]) => execFileSync('git', [...identity, ...args], { cwd, env: runtimeEnv() });
    git('init', '--quiet', '--initial-branch=main');
    for (const rounds of [10_000, 100_000]) {
      folderWith({ 'bench.sh': `i=0; while [ $i -lt ${rounds} ]; do i=$((i + 1)); done` }, cwd);
      git('add', '.');
      git('commit', '--quiet', '--message', `Count to ${rounds}`);
    }
    folderWith(recipe('commits.yaml'), cwd);
    expect(await runCli(['run', 'commits.yaml', '--set=base=HEAD~1'], { cwd })).toMatchObject({
      code: 4,
      stderr: expect.stringMatching(/regressed +image=localhost\/app:change/),
    });
  }, 240_000);
});
