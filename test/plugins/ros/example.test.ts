// The example in workflows/robot, on Debian's ROS 1: its master, its client library and its recorder.
import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { configFor } from '../../providers/containers.ts';
import { eventsOf, folderWith, runCli } from '../../support/cli.ts';
import { describeWith, leftoversOf, runtimeCommand, runtimeEnv } from '../../support/runtimes.ts';

const EXAMPLE = resolve('workflows/robot');
const TIMEOUT_MS = 300_000;

describeWith('ros', 'the robot example', () => {
  const image = `localhost/ros:${randomUUID()}`;
  beforeAll(
    () => promisify(execFile)(join(EXAMPLE, 'make-image'), ['podman', image], { env: runtimeEnv() }),
    TIMEOUT_MS,
  );
  afterAll(() => runtimeCommand('podman', 'rmi', '--ignore', image));

  test(
    'passes the slow cart, and fails the fast one at the message that is too near the wall',
    async () => {
      const cwd = folderWith({ 'config.json': JSON.stringify(configFor('podman')) });
      const flags = [
        `--config=${join(cwd, 'config.json')}`,
        `--set=image=${image}`,
        '--log-format=json',
        '--format=json',
      ];
      const { code, stdout, stderr } = await runCli(['--context', EXAMPLE, ...flags], { cwd });
      const { items, data, errors } = JSON.parse(stdout).output_data;

      expect(items).toEqual([{ speed: 0.5 }, { speed: 1.5 }]);
      expect(Object.keys(data)).toEqual(['0']);
      expect(data[0].verdicts).toEqual([
        'globally: no /range {data < 0.2}: holds: no message matched on /range',
        expect.stringContaining('holds: 20 messages matched on /cmd_vel'),
        expect.stringMatching(/forbids .*: holds: \d\d messages matched on \/cmd_vel/),
      ]);
      expect(Object.keys(errors)).toEqual(['1']);
      expect(errors[1]).toMatch(
        /drive\.bag: globally: no \/range \{data < 0\.2\}: violated: \/range \{"data":0\.188\} at/,
      );
      expect(code).toBe(2);

      const { runId } = eventsOf(stderr).find(({ type }) => type === 'run-started');
      expect(await leftoversOf('podman', `arcaflow.run=${runId}`)).toEqual([]);
    },
    TIMEOUT_MS,
  );
});
