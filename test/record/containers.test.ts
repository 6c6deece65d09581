import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { folderWith } from '../support/cli.ts';
import { packImage } from '../support/image-archive.ts';
import { BUSYBOX_IMAGE, describeWith, loadImage, runtimeCommand } from '../support/runtimes.ts';
import { Project, TEXT, workflow } from './project.ts';

describeWith('podman', 'resuming on Podman', () => {
  const image = `localhost/resumed-${process.pid}:1`;
  const built: string[] = [];

  async function build(version: string) {
    const root = folderWith({ version: `${version} ${image}` });
    execFileSync('sh', ['-c', 'cp "$(command -v busybox)" busybox'], { cwd: root });
    await loadImage('podman', packImage(root, image));
    built.push(...(await runtimeCommand('podman', 'image', 'inspect', '--format={{.Id}}', image)));
  }

  afterAll(() => runtimeCommand('podman', 'rmi', ...built));

  test('a step starts no container, until its image is rebuilt or its artifact is gone', async () => {
    // The host name differs in every container.
    const script = '/busybox cp /version /result.txt; /busybox hostname';
    const make = { kind: 'container', image, command: ['/busybox', 'sh', '-c', script], artifacts: ['/result.txt'] };
    const at = new Project({ 'workflow.yaml': workflow({ make }, { made: '=$.steps.make.outputs.success' }) });
    const resume = async () => {
      const run = await at.run('--resume', '--format', 'json');
      const { stdout: host, artifacts } = JSON.parse(run.stdout).output_data.made;
      const deployed = run.events.some(({ activity }) => activity === 'deploying');
      return { host, deployed, file: artifacts['result.txt'], reason: run.reasons.make };
    };
    await build('one');
    const first = await resume();
    expect(await resume()).toEqual({ ...first, deployed: false });

    await build('two');
    const rebuilt = await resume();
    expect(rebuilt).toMatchObject({ deployed: true, reason: 'its image changed' });
    expect([rebuilt.host === first.host, readFileSync(rebuilt.file, 'utf8')]).toEqual([false, `two ${image}`]);

    rmSync(rebuilt.file);
    expect(await resume()).toMatchObject({ deployed: true, reason: `its artifact ${rebuilt.file} is gone` });
  });

  test('a secret that a container prints is in no record, report or log', async () => {
    const command = ['sh', '-c', 'echo "out $KEY"; echo "err $KEY" >&2; exit 1'];
    const leak = { kind: 'container', image: BUSYBOX_IMAGE, command, env: { KEY: '=$.input.key' } };
    const properties = { key: { ...TEXT, secret: true } };
    const at = new Project({ 'workflow.yaml': workflow({ leak }, { all: '=$.steps.leak.outputs.error' }, properties) });
    const { id, stdout, stderr } = await at.run('--debug', '--set', 'key=Zq9xKw7v', '--report', 'report.html');
    expect(stdout).toContain('out Zq9xKw7v');
    for (const text of [stderr, at.read('report.html'), at.read(`state/arcaflow/${id}/record.jsonl`)]) {
      expect(text).toContain('err ***');
      expect(text).not.toContain('Zq9x');
    }
  });
});
