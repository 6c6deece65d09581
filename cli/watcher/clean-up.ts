// What the watcher does once the command has died: it removes all that the command's notes leave open.
import { rm } from 'node:fs/promises';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { DeployerHost, Runtime } from '../../deployers/deployer.ts';
import { dockerDeployer } from '../../deployers/docker/index.ts';
import { kubernetesDeployer } from '../../deployers/kubernetes/index.ts';
import { podmanDeployer } from '../../deployers/podman/index.ts';
import type { ProcessEntry, RuntimeEntry } from '../../deployers/shared/cleanup/ledger.ts';
import { pruneRuns } from '../../deployers/shared/cleanup/prune.ts';
import { sessionEndsWithin, stopSession } from '../../util/process-session.ts';
import { within } from '../../util/timers.ts';
import { openEntries } from './notes.ts';

const DEPLOYERS = [podmanDeployer, dockerDeployer, kubernetesDeployer];

/** How long a fragile process gets to end by itself. */
const PATIENCE_MS = 15_000;
/** The time between SIGTERM and SIGKILL. */
const GRACE_MS = 2000;
/** A daemon finishes a creation that was asked for just before the death, so an empty list counts only after this. */
const SETTLING_MS = 2000;
/** No round of removals begins after this. */
const RETRY_FOR_MS = 25_000;
/** The end of all work, even if a removal hangs. */
const LIMIT_MS = 300_000;
const ROUND_PAUSE_MS = 500;

async function endProcess({ pid, isFragile }: ProcessEntry): Promise<void> {
  if (!isFragile || !(await sessionEndsWithin(PATIENCE_MS, pid))) await stopSession(pid, GRACE_MS);
}

async function openRuntime({ deployer, settings, contextFolder }: RuntimeEntry): Promise<Runtime | undefined> {
  const ignore = (): void => {};
  const host: DeployerHost = {
    labels: {},
    contextFolder,
    env: process.env,
    log: ignore,
    reportPull: ignore,
    addSecret: ignore,
    once: (_key, signal, work) => work(signal),
  };
  return DEPLOYERS.find(({ name }) => name === deployer)?.open(settings, host);
}

/** Removes in rounds, until one finds nothing though it began after `quiet`, when nothing more could appear. */
async function emptyRuntime(entry: RuntimeEntry, quiet: Promise<unknown>): Promise<void> {
  const runtime = await openRuntime(entry);
  if (!runtime) return;
  const deadline = performance.now() + RETRY_FOR_MS;
  let isQuiet = false;
  void quiet.then(() => (isQuiet = true));
  do {
    const mayBeLast = isQuiet;
    const found = await pruneRuns(runtime, [entry.runId], AbortSignal.timeout(RETRY_FOR_MS)).catch(() => undefined);
    if (mayBeLast && found?.length === 0) break;
    await sleep(ROUND_PAUSE_MS);
  } while (performance.now() < deadline);
  await runtime.close?.();
}

/** Nobody is left to tell of a failure. What stays keeps its labels, for `arcaflow prune`. */
export async function cleanUp(): Promise<void> {
  const entries = openEntries(await text(process.stdin));
  const ended = Promise.all(entries.filter((entry) => entry.kind === 'process').map(endProcess));
  const quiet = Promise.all([ended, sleep(SETTLING_MS)]);
  const work = entries.map(async (entry) => {
    if (entry.kind === 'runtime') await emptyRuntime(entry, quiet);
    // A process that is still starting may write to the path again.
    if (entry.kind === 'path') await ended.then(() => rm(entry.path, { recursive: true, force: true }));
  });
  await within(LIMIT_MS, Promise.allSettled([ended, ...work]));
}
