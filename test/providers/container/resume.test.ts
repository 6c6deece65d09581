// What a container step is given and what it leaves, when its run is resumed.
import { chmodSync, lstatSync, mkdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { Project, workflow } from '../../record/project.ts';
import { BUSYBOX_IMAGE, describeWith } from '../../support/runtimes.ts';

const step = (run: string, keys = {}) => ({ image: BUSYBOX_IMAGE, run, ...keys });

function project(steps: object, files = {}) {
  const outputs = Object.keys(steps).map((id) => [id, `=$.steps.${id}.outputs.success.stdout`]);
  return new Project({ 'workflow.yaml': workflow(steps, Object.fromEntries(outputs)), ...files });
}

const warningsOf = ({ events }) =>
  events.flatMap(({ type, diagnostic }) => (type === 'warning' ? [diagnostic.message] : []));

describeWith('podman', 'a resumed container step', () => {
  test('runs again if a file or a read-only folder that it mounts has changed, and only then', async () => {
    const bound = { deployer_name: 'podman', deployment: { host: { Binds: ['./bound:/bound:ro'] } } };
    const at = project(
      {
        file: step('cat /f', { volumes: ['./bench.sh:/f'] }),
        folder: step('ls /m', { volumes: ['./maps:/m:ro'] }),
        bind: step('cat /bound', { deploy: bound }),
        monitor: step('true', { volumes: ['/proc:/host/proc:ro'] }),
      },
      { 'bench.sh': 'old', 'maps/deep/a': 'old', bound: 'old' },
    );
    expect((await at.run()).code).toBe(0);
    utimesSync(at.path('bench.sh'), 1, 1);
    const same = await at.run('--resume');
    expect([same.reasons, warningsOf(same)]).toEqual([{}, []]);

    for (const name of ['bench.sh', 'maps/deep/a', 'bound']) at.write(name, 'new');
    expect((await at.run('--resume')).reasons).toEqual({
      file: expect.stringContaining('the mounted file bench.sh'),
      folder: expect.stringContaining('the mounted folder maps'),
      bind: expect.stringContaining('the mounted file bound'),
    });
  });

  test("is not run again for the run's own artifacts in a folder that it mounts", async () => {
    const at = project({ job: step('touch /a', { volumes: ['./data:/data:ro'], artifacts: ['/a'] }) });
    mkdirSync(at.path('data'));
    await at.run('--artifacts=data/out');
    expect(await at.run('--resume', '--artifacts=data/out')).toMatchObject({
      code: 0,
      reasons: expect.not.objectContaining({ job: expect.anything() }),
    });
  });

  test('compares the contents of its files, and not their paths', async () => {
    const job = (source: string) => ({ job: step('cat /in', { files: { '/in': source } }) });
    const at = project(job('a'), { a: 'one', b: 'one' });
    await at.run();
    at.write('workflow.yaml', project(job('b')).read('workflow.yaml'));
    expect((await at.run('--resume')).reasons).toEqual({});

    const changed = { job: expect.stringContaining('the file copied to /in') };
    at.write('b', 'two');
    expect(await at.run('--resume')).toMatchObject({ reasons: changed, stdout: expect.stringContaining('two') });
    chmodSync(at.path('b'), 0o755);
    expect((await at.run('--resume')).reasons).toEqual(changed);
  });

  test("has its artifacts in the new run's folder, as hard links", async () => {
    const at = project({ job: step('mkdir /o; echo 1 >/o/a; ln -s a /o/b', { artifacts: ['/o'] }) });
    const { id: first } = await at.run();
    const { id, reasons } = await at.run('--resume');
    expect(reasons).toEqual({});
    expect(lstatSync(at.path(`artifacts/${id}/job/o/a`)).nlink).toBe(2);
    rmSync(at.path(`artifacts/${first}`), { recursive: true });
    expect(readFileSync(at.path('artifacts/latest/job/o/b'), 'utf8')).toBe('1\n');
  });

  describe('whose artifact another step reads', () => {
    const STEPS = {
      make: step('mkdir /o; seq 3 >/o/a', { artifacts: ['/o'] }),
      read: step('cat /in/a', { files: { '/in': '=$.steps.make.outputs.success.artifacts["o"]' } }),
    };

    test.each([
      ['changed', (at) => at.write('artifacts/latest/make/o/a', '1\n2\n4\n')],
      ['has a new file', (at) => at.write('artifacts/latest/make/o/b')],
      ['is gone', (at) => at.remove('artifacts/latest/make/o')],
    ])('runs again, with its reader, if that %s', async (_, spoil) => {
      const at = project(STEPS);
      const first = await at.run();
      spoil(at);
      const { stdout, reasons } = await at.run('--resume');
      expect(reasons).toEqual({ make: expect.stringContaining('artifact'), read: expect.stringContaining('"make"') });
      expect(stdout).toBe(first.stdout);
    });

    test('is reused along a chain of runs, also once the folder of one in between is gone', async () => {
      const at = project(STEPS);
      const first = await at.run();
      at.remove(`artifacts/${(await at.run('--resume')).id}`);
      for (let round = 0; round < 2; round++) {
        const { stdout, reasons, events } = await at.run('--resume');
        const warnings = events.filter(({ level }) => level === 'warning');
        expect([stdout, reasons, warnings]).toEqual([first.stdout, {}, []]);
        expect(at.read('artifacts/latest/make/o/a')).toBe('1\n2\n3\n');
      }
    });
  });

  test.each([
    [true, { job: expect.stringContaining('the mounted folder maps cannot be compared') }],
    ['reuse', {}],
  ])('with a writable mount and resume: %s, has the reasons %j to run again', async (resume, reasons) => {
    const at = project({ job: step('ls /m', { volumes: ['./maps:/m'], resume }) }, { 'maps/a': '' });
    await at.run();
    expect((await at.run('--resume')).reasons).toEqual(reasons);
  });

  test('runs again if its whole stdout is now read, and only its end was kept', async () => {
    const steps = { job: step('seq 100000') };
    const at = new Project({ 'workflow.yaml': workflow(steps, { code: '=$.steps.job.outputs.success.exit_code' }) });
    await at.run();
    expect((await at.run('--resume')).reasons).toEqual({});
    at.write('workflow.yaml', workflow(steps, { size: '=length($.steps.job.outputs.success.stdout)' }));
    expect(await at.run('--resume')).toMatchObject({ code: 0, stdout: expect.stringContaining('size: 588895') });
  });
});
