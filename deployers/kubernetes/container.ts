// A container step as a pod.
import { PassThrough } from 'node:stream';
import type { Container, ContainerSpec } from '../container.ts';
import type { Exit } from '../deployer.ts';
import { messageOf } from '../../util/errors.ts';
import { hasStatus } from './client/api-server.ts';
import { tryAttaching } from './client/channels.ts';
import { overhearEvents } from './events.ts';
import { unlessEvicted } from './eviction.ts';
import { canPrintMark } from './log-marks.ts';
import { copyLog } from './logs.ts';
import { toGraceSeconds } from './manifest.ts';
import { statusOf } from './pod-status.ts';
import type { Pod } from './pod.ts';
import type { Transfer } from './transfer/transfer.ts';

/** How long a busy kubelet may take to begin a stop, or to report an end. */
const KUBELET_LAG_MS = 20_000;
/** How long a kubelet usually takes to report an end, at most. */
const USUAL_LAG_MS = 3000;
/** Stands in for an exit code that the cluster lost while it stopped the container. */
const LOST_EXIT: Exit = { code: -1, description: 'was stopped, and the cluster kept no exit code' };
const FAILED_PROBE = /Startup probe (?:failed|errored[^:]*):(.*)/s;
const QUOTED_CHARACTERS = 500;

/**
 * A pod's status is a second or more behind, and afterwards does not tell whether a stop came before the exit. The
 * runtime is up to date, and refuses to attach to a container that has exited.
 */
async function awaitUnreportedExit(pod: Pod): Promise<void> {
  try {
    await tryAttaching(pod.cluster.api, pod.path, pod.container, pod.removed);
  } catch (error) {
    // These answers come from the API server or a proxy, and tell nothing of the container.
    await pod.soon(hasStatus(error, 400, 401, 403) ? USUAL_LAG_MS : KUBELET_LAG_MS, () => pod.exit ?? pod.outage);
  }
}

/** Deleting is the second choice: older kubelets may then discard the exit code and the log before either is read. */
async function stopPod(pod: Pod, graceMs: number): Promise<void> {
  let seconds = toGraceSeconds(graceMs);
  if (pod.state.spec?.terminationGracePeriodSeconds === seconds) {
    try {
      await pod.stopContainer();
      if (await pod.soon(graceMs + KUBELET_LAG_MS, () => pod.exit)) return;
      seconds = 1;
    } catch (error) {
      pod.cluster.host.log('debug', `stopping ${pod.title} by deleting it: ${messageOf(error)}`);
    }
  }
  await pod.terminate(seconds).catch(() => pod.remove());
}

/** The kubelet runs a step's check of readiness, as the pod's startup probe. */
function hasPassedProbe({ state, container }: Pod): true | undefined {
  const status = statusOf(state, container);
  return status?.started === true || status?.ready === true || undefined;
}

/** The kubelet tells what a failed probe printed only in an event, and its exit code nowhere. */
function overhearProbe(pod: Pod, onAnswer: (answer: string) => void): void {
  const over = new AbortController();
  void pod.until(() => hasPassedProbe(pod) ?? pod.exit).then(() => over.abort());
  void overhearEvents(pod, over.signal, ({ message = '' }) => {
    const words = FAILED_PROBE.exec(message)?.[1]?.replace(/\s+/g, ' ').trim();
    if (words) onAnswer(`failed with: ${words.slice(-QUOTED_CHARACTERS)}`);
  });
}

/** `pod` has started. */
export function podContainer(pod: Pod, spec: ContainerSpec, transfer: Transfer | undefined): Container {
  let ending: Exit | undefined;
  let isStopping = false;
  let outputGap: string | undefined;
  let lastReadyAnswer: string | undefined;
  const readEnding = (): Exit | undefined => {
    const { exit, outage } = pod;
    if (isStopping && exit && exit.code === undefined && !pod.removed.aborted && !ending) {
      pod.cluster.host.log('warning', `the container of ${pod.title} ${LOST_EXIT.description}`);
      ending = LOST_EXIT;
    }
    return (ending ??= exit ?? (outage && { description: `lost its connection to the cluster: ${outage.message}` }));
  };
  const exited = pod.until(readEnding).then((exit) => (isStopping ? exit : unlessEvicted(pod, exit)));
  const stdout = new PassThrough();
  const stderr = new PassThrough();
  const logged = copyLog(pod, stdout, canPrintMark(spec.entrypoint), () => readEnding() && true).then((gap) => {
    outputGap = gap;
    stdout.end();
    stderr.end();
  });
  if (spec.readyCommand) overhearProbe(pod, (answer) => (lastReadyAnswer = answer));
  const isReady = (): Promise<boolean> => Promise.resolve(hasPassedProbe(pod) ?? false);
  return {
    address: pod.state.status?.podIP ?? '',
    stdout,
    stderr,
    get outputGap() {
      return outputGap;
    },
    // Whoever sees the exit may remove the pod, and its log with it.
    exited: logged.then(() => exited),
    ranForMs() {
      const { startedAt, finishedAt } = statusOf(pod.state, pod.container)?.state?.terminated ?? {};
      return Promise.resolve(startedAt && finishedAt && new Date(finishedAt).getTime() - new Date(startedAt).getTime());
    },
    isListening: isReady,
    succeeds: isReady,
    get lastReadyAnswer() {
      return lastReadyAnswer;
    },
    async stop(graceMs) {
      if (!readEnding()) await awaitUnreportedExit(pod);
      isStopping ||= !readEnding();
      if (!readEnding()) await stopPod(pod, graceMs);
      await logged;
    },
    get exitedBeforeStop() {
      return !isStopping;
    },
    archive: (path) => transfer?.archive(pod, path) ?? Promise.reject(new Error(`${path} is not among its artifacts`)),
    remove: () => pod.remove(),
  };
}
