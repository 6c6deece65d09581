// Copies a container step's files into its pod, and its artifacts out. helpers.ts shows the containers that this uses.
import { once } from 'node:events';
import { posix } from 'node:path';
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as pause } from 'node:timers/promises';
import type { V1ContainerState, V1Pod, V1PodSpec } from '@kubernetes/client-node';
import { messageOf } from '../../../util/errors.ts';
import { DeployError, type ContainerSpec } from '../../container.ts';
import { packFiles } from '../../shared/pack-files.ts';
import { renameArchive } from '../../shared/rename-archive.ts';
import { hasStatus } from '../client/api-server.ts';
import { allStatuses } from '../pod-status.ts';
import type { Pod } from '../pod.ts';
import type { HelperSettings } from '../settings.ts';
import type { Goal } from '../startup.ts';
import { execScript, ScriptFailure, type Exec } from './exec.ts';
import { KEEPER, SETUP, withHelpers } from './helpers.ts';
import { mirrorArguments, sharedPaths, SHM, type SharedPath } from './layout.ts';
import { ABSENT, MARK_READY, MIRROR_IMAGE, PACK, UNPACK } from './scripts.ts';

/** The helper starts a process for each piece of the files' archive. */
const PIECE_BYTES = 1024 * 1024;
const STATUS_LAG_MS = 15_000;
/** An artifact may be hours of work, so a copy that does not begin is tried again. */
const ARCHIVE_RETRY_MS = [500, 2000, 5000];

function stateOf(pod: V1Pod, container: string): V1ContainerState | undefined {
  return allStatuses(pod).find(({ name }) => name === container)?.state;
}

/** The input that the script `UNPACK` reads. */
async function* inPieces(archive: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let [chunks, size]: [Buffer[], number] = [[], 0];
  const piece = (): Buffer => Buffer.concat([Buffer.from(`${size}\n`), ...chunks]);
  for await (const chunk of archive) {
    chunks.push(chunk);
    size += chunk.length;
    if (size < PIECE_BYTES) continue;
    yield piece();
    [chunks, size] = [[], 0];
  }
  if (size > 0) yield piece();
  yield Buffer.from('0\n');
}

export class Transfer {
  /** The pod's spec, with the helpers in it. */
  readonly podSpec: V1PodSpec;
  readonly #step: ContainerSpec;
  readonly #shared: readonly SharedPath[];
  /** The paths at which the keeper sees what the step's container wrote. */
  readonly #kept: readonly string[];

  /** Gives `undefined` for a step that has nothing to copy, whose pod needs no helpers. */
  static of(step: ContainerSpec, podSpec: V1PodSpec, helper: HelperSettings | undefined): Transfer | undefined {
    const key = (['artifacts', 'files'] as const).find((each) => step[each]?.length);
    if (key && !helper) throw new Error(`the deployer kubernetes needs helper.image for ${key}`);
    return key && helper && new Transfer(step, podSpec, helper);
  }

  private constructor(step: ContainerSpec, podSpec: V1PodSpec, helper: HelperSettings) {
    const { artifacts = [], files = [] } = step;
    const mounted = podSpec.containers.at(-1)?.volumeMounts?.map(({ mountPath }) => mountPath) ?? [];
    const targets = files.map(({ target }) => target);
    this.#step = step;
    this.#shared = sharedPaths(artifacts, targets, mounted);
    this.#kept = [SHM, ...mounted, ...this.#shared.map(({ path }) => path)];
    this.podSpec = withHelpers(podSpec, helper, this.#shared, {
      hasArtifacts: artifacts.length > 0,
      hasFiles: files.length > 0,
    });
  }

  /** Fills the volume, and then lets the step's container start. `reach` waits for the pod to get to a goal. */
  async prepare(pod: Pod, reach: (goal: Goal) => Promise<void>, signal: AbortSignal): Promise<void> {
    const { artifacts = [], files = [] } = this.#step;
    if (artifacts.length > 0) await checkStop(pod);
    await reach((state) => stateOf(state, SETUP)?.running !== undefined).catch((error: unknown) => {
      if (!messageOf(error).includes(`container ${SETUP}: `) || !/no such file/i.test(messageOf(error))) throw error;
      throw new DeployError(`${messageOf(error)}. The BusyBox of helper.image must be statically linked`, {
        cause: error,
      });
    });
    if (files.length === 0) return;
    const run = async (purpose: string, exec: Pick<Exec, 'script' | 'args' | 'input'>): Promise<void> => {
      try {
        await finished((await execScript(pod, { ...exec, container: SETUP, signal })).resume());
      } catch (error) {
        signal.throwIfAborted();
        throw new Error(`cannot ${purpose} ${pod.title}: ${messageOf(error)}`, { cause: error });
      }
    };
    await run('prepare the folders of', { script: MIRROR_IMAGE, args: mirrorArguments(this.#shared) });
    await run('copy the files into', { script: UNPACK, input: inPieces(packFiles(files)) });
    await run('start', { script: MARK_READY }).catch(async (error: unknown) => {
      // The container ends at the mark, and may take the script's answer with it.
      if (signal.aborted || !(await pod.soon(STATUS_LAG_MS, () => stateOf(pod.state, SETUP)?.terminated))) throw error;
    });
  }

  async archive(pod: Pod, path: string): Promise<Readable | undefined> {
    const args = [posix.resolve('/', path), ...this.#kept];
    for (let failures = 0; ; failures++) {
      try {
        const output = await execScript(pod, { container: KEEPER, script: PACK, args, signal: pod.removed });
        await once(output, 'readable');
        return await renameArchive(output, posix.basename(path));
      } catch (error) {
        if (error instanceof ScriptFailure && error.code === ABSENT) return undefined;
        if (error instanceof ScriptFailure) throw error;
        if (pod.isDeleted || pod.state.status?.phase === 'Failed') {
          throw new Error(`${pod.title} has ended, and its volume is gone`, { cause: error });
        }
        const delay = ARCHIVE_RETRY_MS[failures];
        if (delay === undefined) throw error;
        await pause(delay);
      }
    }
  }
}

/** A step that can only be stopped by deleting its pod loses its artifacts. That is better learnt before the work. */
async function checkStop(pod: Pod): Promise<void> {
  try {
    await pod.rehearseStop();
  } catch (error) {
    const problem = `${pod.title} cannot be stopped without losing its artifacts: ${messageOf(error)}`;
    // A policy that refuses the patch is beyond the user's reach, and a step that ends by itself does not need it.
    if (hasStatus(error, 403) && /cannot patch/.test(problem)) throw new Error(problem, { cause: error });
    pod.cluster.host.log('warning', problem);
  }
}
