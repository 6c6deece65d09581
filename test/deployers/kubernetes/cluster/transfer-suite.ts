// What `files` and `artifacts` must do on any cluster.
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import type { Container, ContainerSpec } from '../../../../deployers/container.ts';
import { readTar } from '../../../../deployers/shared/tar/read.ts';
import { scratchFolder } from '../../../support/runtimes.ts';
import { eventually } from '../../support/open-runtime.ts';

export type Start = (script: string, spec: Partial<ContainerSpec>, podSpec?: object) => Promise<Container>;

/** The content of each file in an artifact, by its path. */
export async function filesOf(container: Container, path: string) {
  const archive = await container.archive(path);
  if (!archive) return undefined;
  const files = {};
  for await (const { type, path, content } of readTar(archive)) {
    if (type === 'file') files[path] = (await buffer(content!)).toString('latin1');
  }
  return files;
}

export function transferSuite(start: Start): void {
  async function finish(...args: Parameters<Start>) {
    const container = await start(...args);
    const [output] = await Promise.all([buffer(container.stdout), buffer(container.stderr)]);
    return { container, output: String(output), code: (await container.exited).code };
  }

  test('the artifacts of a step that failed are kept wherever they are, beside what the image has', async () => {
    const expected = {
      '/tmp/made': { 'made/a': '1\n' },
      '/top.csv': { 'top.csv': '2\n' },
      '/out/': { 'out/x/y': '3\n' },
      '/bin/-odd $(name)': { '-odd $(name)': '4\n' },
      '/tmp/link': { link: '1\n' },
      '/tmp/absent': undefined,
      '/absent/': undefined,
      '/absent.txt': undefined,
    };
    const script = `set -e; mkdir /tmp/made /out/x; echo 1 >/tmp/made/a; echo 2 >/top.csv; echo 3 >/out/x/y
      echo 4 >'/bin/-odd $(name)'; ln -s /tmp/made/a /tmp/link; ln -s /elsewhere /tmp/astray; exit 7`;
    const { container, output, code } = await finish(script, { artifacts: [...Object.keys(expected), '/tmp/astray'] });
    expect([code, output]).toEqual([7, '']);
    for (const [path, files] of Object.entries(expected))
      expect([path, await filesOf(container, path)]).toEqual([path, files]);
    await expect(container.archive('/tmp/astray')).rejects.toThrow('a link leads out of the folders that outlive');
  });

  test('a step that is stopped keeps what it wrote as it ended', async () => {
    const script = 'trap "echo last >/tmp/a; exit 0" TERM; echo up; while :; do sleep 0.1; done';
    const container = await start(script, { artifacts: ['/tmp/a'], graceMs: 30_000 });
    let output = '';
    container.stdout.on('data', (chunk) => (output += chunk));
    await eventually(() => output.includes('up'));
    await container.stop(30_000);
    expect(await filesOf(container, '/tmp/a')).toEqual({ a: 'last\n' });
  });

  test('a user who is not root gets files, and gives up private artifacts', async () => {
    const folder = scratchFolder();
    const data = randomBytes(3_000_000);
    mkdirSync(join(folder, 'tools'));
    writeFileSync(join(folder, 'tools/greet'), '#!/bin/sh\necho "hello from $PWD"', { mode: 0o700 });
    writeFileSync(join(folder, 'data'), data);
    const files = [
      { source: join(folder, 'tools'), target: '/bin' },
      { source: join(folder, 'data'), target: '/new/place/data' },
      { source: join(folder, 'data'), target: '/tmp/in' },
    ];
    const script = 'set -e; greet; cmp /new/place/data in; mv in out; chmod 600 out; echo >secret; chmod 0 secret';
    const spec = { files, workdir: '/tmp', artifacts: ['/tmp/out', '/tmp/secret'] };
    const { container, output, code } = await finish(script, spec, { securityContext: { runAsUser: 1000 } });
    expect([code, output]).toEqual([0, 'hello from /tmp\n']);
    expect((await filesOf(container, '/tmp/out'))!.out === data.toString('latin1')).toBe(true);
    await expect(filesOf(container, '/tmp/secret')).rejects.toThrow('Permission denied');
  });

  test("an artifact on a volume of the user's is read from there", async () => {
    const podSpec = {
      volumes: [{ name: 'v', emptyDir: {} }],
      pluginContainer: { volumeMounts: [{ name: 'v', mountPath: '/data' }] },
    };
    const { container } = await finish('echo 1 >/data/a', { artifacts: ['/data/a'] }, podSpec);
    expect(await filesOf(container, '/data/a')).toEqual({ a: '1\n' });
  });

  test('a step does not run if its folders cannot be prepared', async () => {
    const artifacts = [`/${'long'.repeat(70)}/a`];
    await expect(start('true', { artifacts })).rejects.toThrow(/container arcaflow-setup: .*name too long/s);
  });

  test('a file that cannot be read fails the start', async () => {
    const files = [{ source: join(scratchFolder(), 'absent'), target: '/a' }];
    await expect(start('true', { files })).rejects.toThrow(/^cannot copy the files into pod .*ENOENT/);
  });
}
