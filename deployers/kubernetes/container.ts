// A container step as a pod.
import { PassThrough } from 'node:stream';
import type { Container } from '../container.ts';
import type { Exit } from '../deployer.ts';
import { messageOf } from '../../util/errors.ts';
import { copyLog } from './logs.ts';
import { toGraceSeconds } from './manifest.ts';
import { statusOf } from './pod-status.ts';
import type { Pod } from './pod.ts';
import type { Transfer } from './transfer/transfer.ts';

/** How long a busy kubelet may take to begin a stop and to report its end. */
const KUBELET_LAG_MS = 20_000;
/** Stands in for an exit code that the cluster lost while it stopped the container. */
const LOST_EXIT: Exit = { code: -1, description: 'was stopped, and the cluster kept no exit code' };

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

/** `pod` has started. */
export function podContainer(pod: Pod, transfer: Transfer | undefined): Container {
  let ending: Exit | undefined;
  let isStopping = false;
  const readEnding = (): Exit | undefined => {
    const { exit, outage } = pod;
    if (isStopping && exit && exit.code === undefined && !pod.removed.aborted && !ending) {
      pod.cluster.host.log('warning', `the container of ${pod.title} ${LOST_EXIT.description}`);
      ending = LOST_EXIT;
    }
    return (ending ??= exit ?? (outage && { description: `lost its connection to the cluster: ${outage.message}` }));
  };
  const exited = pod.until(readEnding);
  const stdout = new PassThrough();
  const stderr = new PassThrough();
  let outputGap: string | undefined;
  const logged = copyLog(pod, stdout, () => readEnding() && true).then((gap) => {
    outputGap = gap;
    stdout.end();
    stderr.end();
  });
  // The kubelet runs the check, as the pod's startup probe.
  const hasPassedProbe = (): Promise<boolean> => {
    const status = statusOf(pod.state, pod.container);
    return Promise.resolve(status?.started === true || status?.ready === true);
  };
  return {
    address: pod.state.status?.podIP ?? '',
    stdout,
    stderr,
    get outputGap() {
      return outputGap;
    },
    // Whoever sees the exit may remove the pod, and its log with it.
    exited: logged.then(() => exited),
    isListening: hasPassedProbe,
    succeeds: hasPassedProbe,
    async stop(graceMs) {
      isStopping = true;
      if (!readEnding()) await stopPod(pod, graceMs);
      await logged;
    },
    archive: (path) => transfer?.archive(pod, path) ?? Promise.reject(new Error(`${path} is not among its artifacts`)),
    remove: () => pod.remove(),
  };
}
