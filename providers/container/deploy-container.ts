// The attempts of a container step, up to the start of each one's container.
import { existsSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { DeployError, type Container, type ContainerRuntime, type ContainerSpec } from '../../deployers/container.ts';
import type { LaunchOptions, Resources, Service } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import type { Session } from '../../engine/session.ts';
import { withSignal } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import type { Attempt, Deployed } from '../shared/deployed-step.ts';
import type { Deployment } from '../shared/launch/deployments.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { mountDigests } from '../shared/launch/mounts.ts';
import { servicesOf } from '../shared/launch/services.ts';
import { typedFields } from '../shared/typed-fields.ts';
import { makeStepFolder } from './artifact-folder.ts';
import { copyingFrom } from './copy-out.ts';
import type { FaultTarget } from './fault-target.ts';
import { artifactsOf, locateVolumes, STARTING_FIELDS, type StartingFields } from './fields.ts';
import { fileDigests, locateFiles } from './files.ts';
import { checkSupport } from './refusals.ts';
import { shellCommand, shownShellCommand } from './shell.ts';
import { supervise, type History } from './supervise.ts';
import { WatchedProcess } from './watched-process.ts';

const LAUNCH_GRACE_MS = 5000;

export interface ContainerUse {
  readonly launcher: Launcher;
  readonly deployment: Deployment;
  readonly image: string;
  readonly resources: Resources | undefined;
  readonly history: History;
  /** Aborts once the step has ended, after all its attempts. */
  readonly stepEnd: AbortSignal;
  readonly target: FaultTarget | undefined;
}

/** The digests of what the step mounts and is given copies of. */
export async function inputDigests(
  fields: StartingFields,
  session: Session,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const volumes = locateVolumes(fields.volumes, session.options.contextFolder);
  return {
    ...(await mountDigests(volumes, session, signal)),
    ...(await fileDigests(fields.files ?? {}, session, signal)),
  };
}

/** Deploying only fetches the image: the container starts once the step's other fields are known. */
export async function deployContainer(step: StepContext, use: ContainerUse): Promise<Deployed> {
  const { launcher, deployment, image, resources, history, stepEnd, target } = use;
  const { session } = step;
  const runtime = await launcher.runtime(deployment);
  const { containers } = runtime;
  if (!containers) throw new Error(`the deployer ${deployment.deployer.name} cannot run plain containers`);
  await launcher.prepare(runtime, image, step);
  if (session.options.recorded) step.dependOn(await launcher.environment(deployment, image, step.signal));

  const start = async (fields: StartingFields, { graceMs, timeoutMs, usage }: Attempt): Promise<Container> => {
    session.secrets.addProxyPasswords(fields.env ?? {});
    checkSupport(deployment.deployer, fields);
    const spec = {
      ...specOf(image, fields, session.options.contextFolder),
      graceMs,
      beforeStart: () => usage.begin(),
      keepsAddressUntil: stepEnd,
      takesFaults: target && deployment.deployer.supports?.includes('faults'),
    };
    // That the artifacts could not be kept is better learnt before the work than hours later.
    if (fields.artifacts?.length) await makeStepFolder(step);
    if (session.options.recorded) {
      // What takes longer to hash than the step may run has no digest, and so the step is never reused.
      step.dependOn(await withSignal(step.signal, timeoutMs, (signal) => inputDigests(fields, session, signal)));
      step.signal.throwIfAborted();
    }
    const { run, entrypoint = [], command = [] } = fields;
    const shown = run ? shownShellCommand(run) : [...entrypoint, ...command];
    await launcher.announce(step, deployment, image, { command: shown, resources });
    const options = {
      networked: step.networked,
      resources,
      services: reachedBy(step, spec),
      metered: step.usageWanted.figures,
      placement: step.placement,
    };
    return launcher.launch(runtime, image, step, () => startPatiently(containers, spec, options, step.signal));
  };

  let container: Container | undefined;
  let watched: WatchedProcess | undefined;
  return {
    async work(attempt) {
      const fields = typedFields(STARTING_FIELDS, attempt.fields);
      step.begin(step.hasStarted ? 'running' : 'starting', 'deploying');
      try {
        container = await start(fields, attempt);
      } catch (error) {
        if (step.stopReason) return { stage: 'closed' };
        if (error instanceof DeployError && !step.hasStarted) return { stage: 'deploy_failed', text: error.message };
        return { stage: 'crashed', text: `it could not start: ${messageOf(error)}` };
      }
      if (!step.hasStarted) history.address = container.address;
      // A cluster chooses each pod's address, and the users of a server would go on calling the old one.
      if (runtime.hasSeveralMachines && step.networked && fields.ready && container.address !== history.address) {
        await container.remove();
        return { stage: 'crashed', text: `it could not be started again at its address, ${history.address}` };
      }
      attempt.usage.useMeter(container.meter, 'whole life');
      watched = new WatchedProcess(container, 'the container', step);
      if (step.networked) addressesIn(session).add(container.address);
      return supervise({
        step,
        watched,
        fields,
        attempt,
        history,
        target,
        quiet: launcher.quiet,
        copyOut: copyingFrom(container, step, attempt.timeoutMs),
      });
    },
    withOutput: (message) => watched?.withOutput(message) ?? message,
    workedMs: async () => container?.ranForMs?.(),
    async release(mayWait) {
      if (!watched) return;
      const { process, hasExited } = watched;
      await launcher.remove(runtime, mayWait && hasExited, () => process.remove());
    },
  };
}

function specOf(image: string, fields: StartingFields, contextFolder: string): ContainerSpec {
  const { run, command, entrypoint, env = {}, workdir, ready } = fields;
  // Docker would make a missing folder, owned by root, and so hide a slip. An absolute path may be on another machine.
  const relativeVolumes = fields.volumes?.filter((volume) => !isAbsolute(volume));
  const missing = locateVolumes(relativeVolumes, contextFolder).find(({ source }) => !existsSync(source));
  if (missing) throw new Error(`the volume's source ${missing.source} does not exist`);
  return {
    image,
    command,
    entrypoint: run ? shellCommand(run) : entrypoint,
    env,
    workdir,
    artifacts: fields.artifacts && artifactsOf(fields).map(({ path }) => path),
    volumes: locateVolumes(fields.volumes, contextFolder),
    files: fields.files && locateFiles(fields.files, contextFolder),
    readyPort: ready?.port === undefined ? undefined : Number(ready.port),
    readyCommand: ready?.command,
  };
}

/** The addresses that the session's containers have had on its network. */
function addressesIn(session: Session): Set<string> {
  return session.shared(addressesIn, () => new Set<string>());
}

/** The step's services, and the other container steps whose addresses it is given, which a proxy must not hide either. */
function reachedBy(step: StepContext, { command = [], entrypoint = [], env }: ContainerSpec): Service[] {
  if (!step.networked) return servicesOf(step);
  const written = [...command, ...entrypoint, ...Object.values(env)].join(' ').match(/\d+(\.\d+){3}/g) ?? [];
  const given = written.filter((address) => addressesIn(step.session).has(address));
  return [...servicesOf(step), ...given.map((address) => ({ address }))];
}

/**
 * A container runs for a moment before its runtime says so. If the step is stopped just then, the launch may still
 * finish, so that the container gets its SIGTERM and gives up its artifacts.
 */
async function startPatiently(
  runtime: ContainerRuntime,
  spec: ContainerSpec,
  options: Omit<LaunchOptions, 'signal'>,
  signal: AbortSignal,
): Promise<Container> {
  const patience = new AbortController();
  const work = runtime.start(spec, { ...options, signal: patience.signal });
  const isStopped = (await firstOf({ work, signal })) === 'signal';
  if (isStopped && (await firstOf({ work, milliseconds: LAUNCH_GRACE_MS })) === 'time') patience.abort();
  return work;
}
