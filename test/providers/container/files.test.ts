import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as t from '../../../schema/declare.ts';
import { folderWith } from '../../support/cli.ts';
import { packImage } from '../../support/image-archive.ts';
import { loadImage, rigPath, runtimeCommand } from '../../support/runtimes.ts';
import { configFor, container, onEachRuntime, shell } from '../containers.ts';
import { endings, refusalOf, workflow } from '../support.ts';

const VOLUME_IMAGE = 'localhost/with-volume:1';

const printed = (stdout: string) => ({ outputs: { success: expect.objectContaining({ stdout }) } });
const notStarted = (pattern: string) => ({
  crashed: { error: { output: expect.stringMatching(new RegExp(`^it could not start: ${pattern}`)) } },
});

function sources(): string {
  const folder = folderWith({ 'run.sh': '#!/bin/sh\necho ran\n', private: 'p', 'maps/a': 'A', 'odd/.keep': '' });
  chmodSync(join(folder, 'run.sh'), 0o700);
  chmodSync(join(folder, 'private'), 0o600);
  symlinkSync('a', join(folder, 'maps/b'));
  symlinkSync('maps', join(folder, 'alias'));
  writeFileSync(Buffer.from(`${folder}/maps/\xe9${'n'.repeat(120)}`, 'latin1'), 'L');
  execFileSync('mkfifo', [join(folder, 'odd/pipe')]);
  return folder;
}

onEachRuntime('files and workdir', (run, runtime) => {
  describe('a step', () => {
    const artifact = `!expr '$.steps.maker.outputs.success.artifacts["made"]'`;
    const asUser = (user: string) => `deploy: {deployer_name: ${runtime}, deployment: {container: {User: "${user}"}}}`;
    const CASES: Record<string, [step: string, ending: unknown]> = {
      maker: [shell('printf made >/made', 'artifacts: [/made]'), printed('')],
      'runs-a-script': [container('command: [/new/bin/go], files: {/new/bin/go: SOURCES/run.sh}'), printed('ran\n')],
      'starts-at-the-context': [shell('cat /tmp/x; stat -c %a /tmp', 'files: {/tmp/x: near}'), printed('near1777\n')],
      'gets-a-folder': [
        shell('cat /m/a /m/b /m/$(printf "\\351")n*; readlink /m/b', 'files: {/m: SOURCES/alias}'),
        printed('AALa\n'),
      ],
      'keeps-the-mode-of-its-own-folder': [
        shell('cat /tmp/a; stat -c %a:%u /tmp /m', `files: {/tmp: SOURCES/maps, /m: SOURCES/maps}, ${asUser('4321')}`),
        printed('A1777:0\n755:4321\n'),
      ],
      'fails-for-a-folder-in-place-of-a-file': [
        shell('true', 'files: {/bin/busybox: SOURCES/maps}'),
        notStarted('cannot copy its files in: '),
      ],
      'gets-a-file-over-a-folders-own': [shell('cat /m/a', 'files: {/m/a: near, /m: SOURCES/maps}'), printed('near')],
      'gets-a-list': [
        shell('cat /in/0/made /in/1/near /in/2/maps/a', `files: {/in: [${artifact}, near, SOURCES/maps/]}`),
        printed('madenearA'),
      ],
      'spoils-only-its-copy': [shell('printf ! >>/x; cat /x', `files: {/x: ${artifact}}`), printed('made!')],
      'owns-its-copies': [
        shell('printf ! >>/p; cat /p; stat -c %u:%g /p', `files: {/p: SOURCES/private}, ${asUser('4321:8765')}`),
        printed('p!4321:8765\n'),
      ],
      'gets-a-new-workdir': [shell('pwd', 'workdir: /a/b'), printed('/a/b\n')],
      'leaves-an-old-workdir-alone': [shell('stat -c %a .', 'workdir: /tmp'), printed('1777\n')],
      'works-among-its-files': [shell('cat a', 'workdir: /m, files: {/m: SOURCES/maps}'), printed('A')],
      'fails-for-a-missing-source': [
        shell('true', `files: {/x: !expr '"no" + "where"'}`),
        notStarted('/.*/nowhere, which is to be copied to /x, does not exist$'),
      ],
      'fails-for-a-pipe': [
        shell('true', 'files: {/x: SOURCES/odd}'),
        notStarted('cannot copy its files in: /.*/pipe is neither a file nor a folder$'),
      ],
      'fails-for-a-target-below-a-file': [
        shell('true', 'files: {/bin/busybox/x: near}'),
        notStarted('cannot copy its files in: '),
      ],
      'fails-for-a-target-in-memory': [
        shell('true', 'files: {/dev/shm/x: near}'),
        notStarted('cannot copy a file to /dev/shm/x: /dev/shm is mounted afresh'),
      ],
      'fails-for-a-target-in-a-volume': [
        shell('true', 'files: {/m/a: near}, volumes: ["SOURCES/maps:/m"]'),
        notStarted('cannot copy a file to /m/a: a volume is mounted at /m$'),
      ],
      'fails-for-a-folder-that-reaches-into-a-volume': [
        shell('true', 'files: {/all: SOURCES}, volumes: ["SOURCES/odd:/all/maps"]'),
        notStarted('cannot copy a file to /all: a volume is mounted at /all/maps$'),
      ],
      'gets-a-folder-around-a-volume': [
        shell('cat /m/a /m/n', 'files: {/m: SOURCES/maps}, volumes: ["./near:/m/n:ro"]'),
        printed('Anear'),
      ],
      'gets-a-file-in-a-volume-of-its-image': [
        `{image: "${VOLUME_IMAGE}", run: cat /data/*, files: {/data/b: near}}`,
        printed('ownnear'),
      ],
      'gets-files-through-an-absolute-link': [
        `{image: "${VOLUME_IMAGE}", run: cat /real/a /real/new/b, files: {/link: SOURCES/maps, /link/new/b: near}}`,
        printed('Anear'),
      ],
      'fails-for-a-file-of-the-runtime': [
        shell('true', 'files: {/etc/hosts: near}'),
        notStarted('cannot copy a file to /etc/hosts: /etc/hosts is mounted afresh'),
      ],
      'fails-for-a-file-in-place-of-a-folder': [
        shell('true', 'files: {/tmp: near}'),
        notStarted('cannot copy its files in: .{0,120}/tmp.{0,80}$'),
      ],
      'fails-for-a-file-whose-target-is-a-folder': [
        shell('true', 'files: {/new/: near}'),
        notStarted('.*/near, which is to be copied to /new/, is a file, so its target must name it too: /new/near$'),
      ],
      'fails-for-a-missing-program': [container('command: [nothing], files: {/x: near}'), notStarted('.*nothing')],
    };
    let result;
    afterAll(() => runtimeCommand(runtime, 'rmi', VOLUME_IMAGE));
    beforeAll(async () => {
      const layers = [rigPath('busybox'), folderWith({ 'data/a': 'own', 'real/.keep': '' })];
      symlinkSync('/real', join(layers[1], 'link'));
      await loadImage(runtime, packImage(layers, VOLUME_IMAGE, { Env: ['PATH=/bin'], Volumes: { '/data': {} } }));
      const steps = Object.fromEntries(Object.entries(CASES).map(([id, [step]]) => [id, step]));
      const text = workflow(steps, endings(...Object.keys(CASES))).replaceAll('SOURCES', sources());
      result = await run(text, { files: { near: 'near' } });
      expect(result.errors).toBeUndefined();
    }, 300_000);
    test.each(Object.keys(CASES).slice(1))('%s', (id) => expect(result.data[id]).toEqual(CASES[id][1]));
    test("cannot change another's artifact", () =>
      expect(readFileSync(join(result.artifactsFolder, 'latest/maker/made'), 'utf8')).toBe('made'));
  });
});

describe('refused before the run', () => {
  const refusal = (keys: string, options = {}) =>
    refusalOf(workflow({ job: container(keys) }, endings('job')), {
      files: { near: '' },
      config: configFor('podman'),
      ...options,
    });

  test.each([
    ['files: {/x: absent}', /^there is no file or folder \/.*\/absent to copy$/],
    ['files: {/x: [near, absent]}', /^there is no file or folder \/.*\/absent to copy$/],
    ['files: {x: near}', /^a key of steps.job.files must be an absolute path below \/, not "x"$/],
    ['files: {/x: {a: near}}', /^steps.job.files\["\/x"\] must be a string or a list of strings/],
    ['workdir: here', /^steps.job.workdir must be an absolute path, not "here"$/],
  ])('%s', async (keys, message) => {
    expect(await refusal(keys)).toEqual([expect.stringMatching(message)]);
  });

  test('on a deployer that does not say that it supports them', async () => {
    const older = { name: 'older', deploymentType: 'image', settings: () => t.settings('Older', {}), open: () => ({}) };
    const options = { engine: { deployers: [older] }, config: { deployers: { image: { deployer_name: 'older' } } } };
    expect(await refusal('files: {/x: near}, workdir: /x', options)).toEqual([
      'the deployer older does not support files',
      'the deployer older does not support workdir',
    ]);
  });
});
