// One attempt of a container step.
import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { Container, ContainerRuntime, ContainerSpec, Volume } from '../../deployers/container.ts';
import type { Resources } from '../../deployers/deployer.ts';
import { messageOf } from '../../util/errors.ts';
import type { StepContext } from '../../engine/provider.ts';
import type * as t from '../../schema/declare.ts';
import { toNative } from '../../schema/plain.ts';
import { mapOf } from '../../schema/value.ts';
import type { Attempt, Deployed, Ending } from '../shared/deployed-step.ts';
import type { Deployment } from '../shared/launch/deployments.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { millisecondsOf } from '../shared/duration.ts';
import { firstOf } from '../../util/timers.ts';
import { checkFolder, collectArtifacts } from './artifacts.ts';
import { parseVolume, STARTING } from './fields.ts';
import { WatchedContainer } from './watched-container.ts';

const LAUNCH_GRACE_MS = 5000;

type Fields = t.Infer<typeof STARTING>;

function locateVolume(text: string, contextFolder: string): Volume {
  const volume = parseVolume(text) as Volume;
  if (isAbsolute(volume.source)) return volume;
  const source = resolve(contextFolder, volume.source);
  // Docker would make the folder, owned by root, and so hide a slip.
  if (!existsSync(source)) throw new Error(`the volume's source ${source} does not exist`);
  return { ...volume, source };
}

function specOf(
  image: string,
  { command, entrypoint, env = {}, volumes = [], ready }: Fields,
  contextFolder: string,
): ContainerSpec {
  return {
    image,
    command,
    entrypoint,
    env,
    volumes: volumes.map((text) => locateVolume(text, contextFolder)),
    readyPort: ready?.port === undefined ? undefined : Number(ready.port),
    readyCommand: ready?.command,
  };
}

/** Deploying only fetches the image: the container starts once the step's other fields are known. */
export async function deployContainer(
  step: StepContext,
  launcher: Launcher,
  deployment: Deployment,
  image: string,
  resources: Resources | undefined,
): Promise<Deployed> {
  const runtime = await launcher.runtime(deployment);
  const { containers } = runtime;
  if (!containers) throw new Error(`the deployer ${deployment.deployer.name} cannot run plain containers`);
  await runtime.prepare?.(image, step.signal);
  if (step.session.options.recorded) step.dependOn(await launcher.environment(deployment, image, step.signal));
  let container: Container | undefined;
  let watched: WatchedContainer | undefined;
  return {
    async work(attempt) {
      const fields = toNative(STARTING, attempt.fields);
      step.begin(step.hasStarted ? 'running' : 'starting', 'deploying');
      try {
        const spec = { ...specOf(image, fields, step.session.options.contextFolder), graceMs: attempt.graceMs };
        const refused = deployment.deployer.unsupported?.find((key) => fields[key]?.length);
        if (refused) throw new Error(`the deployer ${deployment.deployer.name} does not support ${refused}`);
        if (fields.artifacts?.length) await checkFolder(step);
        container = await launcher.launch(runtime, step, () => startPatiently(containers, spec, step, resources));
      } catch (error) {
        return step.stopReason
          ? { stage: 'closed' }
          : { stage: 'crashed', text: `it could not start: ${messageOf(error)}` };
      }
      watched = new WatchedContainer(container, fields.ready, (line) => step.log('debug', line));
      return supervise(step, watched, fields, attempt);
    },
    withOutput: (message) => watched?.withOutput(message) ?? message,
    release: async () => container && step.session.inBackground(container.remove()),
  };
}

/**
 * A container runs for a moment before its runtime says so. If the step is stopped just then, the launch may still
 * finish, so that the container gets its SIGTERM and gives up its artifacts.
 */
async function startPatiently(
  runtime: ContainerRuntime,
  spec: ContainerSpec,
  step: StepContext,
  resources: Resources | undefined,
): Promise<Container> {
  const patience = new AbortController();
  const work = runtime.start(spec, { signal: patience.signal, networked: step.networked, resources });
  const isStopped = (await firstOf({ work, signal: step.signal })) === 'signal';
  if (isStopped && (await firstOf({ work, milliseconds: LAUNCH_GRACE_MS })) === 'time') patience.abort();
  return work;
}

async function supervise(
  step: StepContext,
  watched: WatchedContainer,
  fields: Fields,
  attempt: Attempt,
): Promise<Ending> {
  const { signal } = attempt;
  const { container } = watched;
  attempt.startClock();
  const unready = await watched.whyNotReady(signal);
  // A later attempt has set the earlier one's artifacts aside, so that one's ending can no longer stand.
  const wasClosed = unready !== undefined && signal.aborted && !step.hasStarted;
  if (unready === undefined) attempt.started(mapOf({ address: container.address }));
  const winner = unready
    ? undefined
    : await firstOf({ work: watched.ended, signal, milliseconds: millisecondsOf(fields.duration) });
  attempt.stopClock();
  const cause = step.stopReason?.cause;
  const isStopped = !watched.hasExited;
  if (isStopped) await container.stop(attempt.graceMs).catch(() => step.session.inBackground(container.remove()));
  const exit = await watched.ended;
  const artifacts = await collectArtifacts(step, container, fields.artifacts ?? [], attempt.number);
  attempt.left([...artifacts.values()]);

  if (unready !== undefined) return wasClosed ? { stage: 'closed' } : { stage: 'crashed', text: unready };
  if (exit.code === undefined)
    return { stage: 'crashed', text: watched.withOutput(`the container ${exit.description}`) };
  const data = mapOf({
    exit_code: BigInt(exit.code),
    stdout: watched.stdout.text,
    stderr: watched.stderr.text,
    artifacts,
  });
  const wasMeantToStop = isStopped && (winner === 'time' || cause === 'stop_if' || cause === 'unused');
  if (exit.code === 0 || wasMeantToStop) return { stage: 'outputs', output: 'success', data };
  return {
    stage: 'outputs',
    output: 'error',
    data,
    message: watched.withOutput(`failed: the container ${exit.description}`),
  };
}
