// The runtimes that one session has opened, and what they share.
import type { Deployer, DeployerHost, Runtime } from '../../../deployers/deployer.ts';
import { enterInLedger } from '../../../deployers/shared/cleanup/ledger.ts';
import { ownerLabels } from '../../../deployers/shared/cleanup/owner.ts';
import { pruneRuns } from '../../../deployers/shared/cleanup/prune.ts';
import { digest } from '../../../engine/resume/digest.ts';
import type { Dependencies, StepContext } from '../../../engine/provider.ts';
import type { EventBody } from '../../../engine/events.ts';
import type { Session } from '../../../engine/session.ts';
import { secretsIn } from '../../../schema/secrets.ts';
import type { ValueMap } from '../../../schema/value.ts';
import { sharedController } from '../../../util/abort.ts';
import { messageOf } from '../../../util/errors.ts';
import type { Deployment, Deployments } from './deployments.ts';
import { rewriteSettings } from './images.ts';
import { LaunchQueue, type Launching } from './launch-queue.ts';
import { mountDigests } from './mounts.ts';
import { Quiet, type Needing } from './quiet.ts';
import { SharedWork } from './shared-work.ts';

/** A step, or whatever else needs a plugin, such as the reading of its schema. */
export type Requester = Needing & Partial<Pick<StepContext, 'begin'>>;

export class Launcher {
  readonly session: Session;
  readonly deployments: Deployments;
  readonly quiet: Quiet<StepContext>;
  readonly #host: DeployerHost;
  readonly #queue: LaunchQueue;
  readonly #runtimes = new Map<Deployer, Map<string, Promise<Runtime>>>();
  readonly #closers: (() => void)[] = [];
  /** For each place where leftovers can be, the removal of the ancestors' from it. */
  readonly #locations = new Map<Runtime | string, Promise<void>>();
  readonly #ledgerEntries: (() => void)[] = [];
  readonly #full = sharedController();
  #ancestors: readonly string[] = [];

  private constructor(session: Session, deployments: Deployments) {
    this.session = session;
    this.deployments = deployments;
    this.quiet = new Quiet(this.#full.signal);
    this.#queue = new LaunchQueue(deployments.maxLaunches);
    const shared = new SharedWork((work) => session.inBackground(work));
    let labels: DeployerHost['labels'] | undefined;
    this.#host = {
      get labels() {
        return (labels ??= ownerLabels(session.id));
      },
      get restartsContainers() {
        return session.restartsServices;
      },
      contextFolder: session.options.contextFolder,
      env: session.options.env,
      log: (level, message) => session.log(level, message),
      reportPull: (progress) => session.emit({ type: 'pull', ...progress }),
      reportFull: () => this.#full.abort(),
      addSecret: (text) => session.secrets.add(text),
      holdsSecret: (text) => session.secrets.mask(text) !== text,
      once: (key, signal, work) => shared.once(key, signal, work),
    };
    session.onClose(() => Promise.resolve(this.#closers.forEach((close) => close())));
    session.onClose(() => this.#closeRuntimes());
  }

  static of(session: Session, deployments: Deployments): Launcher {
    return session.shared(Launcher, () => new Launcher(session, deployments));
  }

  /** Aborts once a launch has had to wait for room. From then on, no plugin may take up room without having work. */
  get full(): AbortSignal {
    return this.#full.signal;
  }

  /** Gives the same runtime for equal settings. */
  runtime({ deployer, settings }: Deployment): Promise<Runtime> {
    const opened = this.#runtimes.get(deployer) ?? new Map<string, Promise<Runtime>>();
    this.#runtimes.set(deployer, opened);
    const key = settings.size === 0 ? '' : digest(settings);
    const open = async (): Promise<Runtime> => {
      try {
        for (const secret of secretsIn(await deployer.settings(), settings)) this.session.secrets.add(secret);
        const rewritten = rewriteSettings({ deployer, settings }, this.deployments.rewrites);
        const runtime = await deployer.open(rewritten, this.#host);
        if (runtime.leftovers) await this.#claim(runtime, deployer, rewritten);
        return runtime;
      } catch (error) {
        opened.delete(key);
        throw error;
      }
    };
    const runtime = opened.get(key) ?? open();
    opened.set(key, runtime);
    return runtime;
  }

  /** From now on, a runtime is given out only once what these ended runs left in it is gone. */
  removeLeftoversOf(runIds: readonly string[]): void {
    this.#ancestors = runIds;
  }

  /** On the first use of a location, enters it in the ledger and clears it of what ancestors left. */
  async #claim(runtime: Runtime, { name: deployer }: Deployer, settings: ValueMap): Promise<void> {
    const location = runtime.location ?? runtime;
    if (!this.#locations.has(location)) {
      const {
        id: runId,
        options: { contextFolder },
      } = this.session;
      this.#ledgerEntries.push(enterInLedger({ kind: 'runtime', deployer, settings, contextFolder, runId }));
      this.#locations.set(location, this.#removeAncestors(runtime));
    }
    await this.#locations.get(location);
  }

  async #removeAncestors(runtime: Runtime): Promise<void> {
    if (this.#ancestors.length === 0) return;
    const { session } = this;
    try {
      for (const { verdict, kind, name, run, reason } of await pruneRuns(runtime, this.#ancestors, session.signal)) {
        const what = `the ${kind} ${name}, which run ${run} left`;
        if (verdict === 'removed') session.log('info', `removed ${what}`);
        else session.log('warning', `cannot remove ${what}: ${reason}`);
      }
    } catch (error) {
      if (!session.signal.aborted)
        session.log('warning', `cannot look for what earlier runs left: ${messageOf(error)}`);
    }
  }

  /** Pulls or installs `src`, once that disturbs no measurement or cannot wait. */
  async prepare(runtime: Runtime, src: string, who: Requester): Promise<void> {
    const prepare = async (): Promise<void> => runtime.prepare?.(src, who.signal);
    if (runtime.lightweight) return prepare();
    return this.#whenAllowed(who, () => this.quiet.supply(who, `the pull of ${src}`, prepare));
  }

  /** Runs `launch` once there is a place for it, and it disturbs no measurement or cannot wait. */
  async launch<T>(runtime: Runtime, src: string, who: Launching & Requester, launch: () => Promise<T>): Promise<T> {
    if (runtime.lightweight) return launch();
    const { quiet } = this;
    // A measurement may have begun during the wait for a place. The place then goes to a launch that is needed.
    const tryLaunch = async (): Promise<{ launched: T } | undefined> =>
      quiet.holdsBack(who) ? undefined : { launched: await quiet.supply(who, `the launch of ${src}`, launch) };
    for (;;) {
      const result = await this.#whenAllowed(who, () => this.#queue.run(who, tryLaunch));
      if (result) return result.launched;
    }
  }

  /** A step that is held back shows as waiting, since that may last as long as the measurement. */
  #whenAllowed<T>(who: Requester, work: () => Promise<T>): Promise<T> {
    if (!this.quiet.holdsBack(who)) return work();
    who.begin?.('deploy', 'waiting');
    return this.quiet.whenAllowed(who, () => {
      if (!who.signal.aborted) who.begin?.('deploy', 'deploying');
      return work();
    });
  }

  /** Removes a plugin or a container in the background. One that `mayWait` does no more work, and holds up no step. */
  remove(runtime: Runtime, mayWait: boolean, remove: () => Promise<void>): Promise<void> {
    return this.session.inBackground(runtime.lightweight ? remove() : this.quiet.remove(mayWait, remove));
  }

  /** What a result depends on: the content of `src`, where the runtime tells it, how it is deployed, and what that mounts. */
  async environment(deployment: Deployment, src: string, signal: AbortSignal): Promise<Dependencies> {
    const what = deployment.deployer.deploymentType === 'image' ? 'image' : 'plugin';
    try {
      const runtime = await this.runtime(deployment);
      await runtime.prepare?.(src, signal);
      const identity = (await runtime.identify?.(src, signal)) ?? src;
      return {
        [what]: digest(identity),
        deployment: digest([deployment.deployer.name, deployment.settings]),
        ...(await mountDigests(runtime.volumes ?? [], this.session, signal)),
      };
    } catch {
      // It matches nothing, so the step runs, and its deployment tells what is wrong.
      return { [what]: `unknown in ${this.session.id}` };
    }
  }

  /** Tells what a step runs, for the report. Its image is prepared by now, so finding the ID starts nothing. */
  async announce(
    step: StepContext,
    deployment: Deployment,
    source: string,
    { command, resources }: Pick<EventBody<'step-deployed'>, 'command' | 'resources'>,
  ): Promise<void> {
    const { name: deployer, deploymentType } = deployment.deployer;
    if (deploymentType === 'builtin') return;
    const runtime = await this.runtime(deployment);
    const identity = deploymentType === 'image' ? runtime.identify?.(source, step.signal) : undefined;
    const sourceId = await identity?.catch(() => undefined);
    this.session.emit({ type: 'step-deployed', step: step.path, deployer, source, sourceId, command, resources });
  }

  /** For removals that must begin before the runtimes close. */
  beforeClose(close: () => void): void {
    this.#closers.push(close);
  }

  async #closeRuntimes(): Promise<void> {
    for (const opened of this.#runtimes.values()) {
      for (const result of await Promise.allSettled(opened.values())) {
        if (result.status === 'fulfilled' && result.value.close) await this.session.inBackground(result.value.close());
      }
    }
    for (const strikeOff of this.#ledgerEntries) strikeOff();
  }
}
