// Benchmarks of a real Redis.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventsOf, folderWith } from '../support/cli.ts';
import { describeWith, leftoversOf } from '../support/runtimes.ts';
import { project } from './project.ts';

const ON_USAGE = `
steps:
  redis: {image: localhost/redis:1, command: [redis-server, --protected-mode, 'no'], ready: {port: 6379}}
  bench:
    matrix: {work: [1, 4]}
    compare: work
    steps:
      load:
        image: localhost/redis:1
        services: [redis]
        resources: {memory: !expr 'toString(64 * $.item.work) + "Mi"'}
        env: {WORK: !expr 100000 * $.item.work}
        run: redis-benchmark -h redis -n 100 -c 1 eval "for i=1,$WORK do end" 0
    metrics:
      cpu: {value: !expr $.usage.load.services.redis.cpu_seconds, better: lower}
`;

const WITH_FLUSH = `
input:
  requests: {type: integer, default: 2000, min: 1}
steps:
  redis:
    image: localhost/redis:1
    command: [redis-server, --protected-mode, 'no']
    ready: {port: 6379}
    resume: restart
  bench:
    services: [redis]
    matrix: {size: [16, 1024], clients: [1, 8]}
    repeat: 5
    steps:
      load:
        image: localhost/redis:1
        env: {N: !expr $.input.requests, SIZE: !expr $.item.size, CLIENTS: !expr $.item.clients}
        run: redis-benchmark -h redis -t get -n "$N" -d "$SIZE" -c "$CLIENTS" --csv
finally:
  flush: {image: localhost/redis:1, services: [redis], run: redis-cli -h redis flushall}
`;

const STARVED = `
steps:
  sweep:
    matrix: {cpus: [0.05, 1.5]}
    steps:
      redis: {image: localhost/redis:1, resources: {cpus: !expr $.item.cpus}, ready: {port: 6379}}
      load: {image: localhost/redis:1, services: [redis], run: redis-benchmark -h redis -t set -n 8000 -q}
`;

describeWith('podman', 'on Redis', () => {
  test('a sweep shows in each item that the server was throttled, and a resumed run keeps the figures', async () => {
    const { cwd, run, groups } = project(`${STARVED}    metrics: {done: !expr $.steps.load.outputs.success.exit_code}`);
    const started = ({ stderr }) => eventsOf(stderr).filter(({ type, reused }) => type === 'step-ended' && !reused);
    const medians = async () => (await groups()).map(({ labels, samples }) => [labels.cpus, samples]);
    expect(await run()).toMatchObject({ code: 0 });
    const metrics = '    metrics: {throttled: {value: !expr $.usage.load.services.redis.throttled_seconds, unit: s}}';
    folderWith({ 'workflow.yaml': STARVED + metrics }, cwd);
    const loads = async () => started(await run('--resume', '--log-format=json')).filter(({ usage }) => usage);
    expect(await loads()).toHaveLength(2);
    const measured = await medians();
    const [[, [starved]], [, [free]]] = measured;
    expect(starved).toBeGreaterThan(0.2);
    expect(free).toBeLessThan(0.05);
    expect([await loads(), await medians()]).toEqual([[], measured]);
    await run('report', '--output=report.html');
    expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toMatch(/its service <code>redis<\/code>: .* s throttled/);
  });

  test('a comparison of what a server uses finds a version that does more work, and the report says what differed', async () => {
    const { cwd, run, groups } = project(ON_USAGE);
    const { code } = await run('--report=report.html');
    const [, { compared }] = await groups();
    expect([code, compared.verdict, compared.change > 1]).toEqual([4, 'regressed', true]);
    expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toMatch(
      /What differed.*work=1<.*memory 64 MiB.*work=4<.*memory 256 MiB/s,
    );
  }, 240_000);

  test('a sweep that is interrupted half way cleans up, and resuming runs only the rest', async () => {
    const { start, run } = project(WITH_FLUSH);
    const flags = ['--log-format=json', '--format=json'];
    const cli = start(...flags);
    const { runId } = await cli.event({ type: 'run-started' });
    await cli.event({ type: 'step-activity', step: 'bench[10].load', activity: 'deploying' });
    cli.child.kill('SIGINT');
    const first = await cli.done;
    expect(first.code).toBe(3);
    expect((await run('logs', 'latest', 'flush')).stdout).toContain('OK');
    expect(await leftoversOf('podman', `arcaflow.run=${runId}`)).toEqual([]);

    const second = await run(...flags, '--resume');
    const succeeded = ({ stderr }) =>
      eventsOf(stderr)
        .filter(
          ({ type, reused, outcome, cause }) =>
            type === 'step-ended' && outcome === 'succeeded' && !reused && cause === 'finished',
        )
        .map(({ step }) => step);
    const loads = (result) => succeeded(result).filter((step) => step.endsWith('.load'));
    expect([loads(first).length >= 10, loads(second).length > 0]).toEqual([true, true]);
    expect([...loads(first), ...loads(second)]).toEqual(Array.from({ length: 20 }, (_, at) => `bench[${at}].load`));
    expect(succeeded(second)).toContain('flush');
    expect([second.code, JSON.parse(second.stdout).output_data.bench.data.length]).toEqual([0, 20]);
  }, 240_000);
});
