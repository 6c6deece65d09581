// A container step as a pod.
import { PassThrough } from 'node:stream';
import type { Container } from '../container.ts';
import type { Exit } from '../deployer.ts';
import { followLog } from './logs.ts';
import { statusOf } from './pod-status.ts';
import type { Pod } from './pod.ts';

/** `pod` has started. */
export function podContainer(pod: Pod): Container {
  let ending: Exit | undefined;
  const readEnding = (): Exit | undefined =>
    (ending ??=
      pod.exit ?? (pod.outage && { description: `lost its connection to the cluster: ${pod.outage.message}` }));
  const exited = pod.until(readEnding);
  const stdout = new PassThrough();
  const stderr = new PassThrough();
  const logged = followLog(pod, stdout, () => readEnding() && true).then(() => void stderr.end());
  // The kubelet runs the check, as the pod's startup probe.
  const hasPassedProbe = (): Promise<boolean> => {
    const status = statusOf(pod.state, pod.container);
    return Promise.resolve(status?.started === true || status?.ready === true);
  };
  return {
    address: pod.state.status?.podIP ?? '',
    stdout,
    stderr,
    // Whoever sees the exit may remove the pod, and its log with it.
    exited: logged.then(() => exited),
    isListening: hasPassedProbe,
    succeeds: hasPassedProbe,
    async stop(graceMs) {
      // With no grace at all, the pod would be gone before its status had the exit code.
      if (!readEnding()) await pod.terminate(Math.max(1, Math.ceil(graceMs / 1000))).catch(() => pod.remove());
      await logged;
    },
    archive: () => Promise.reject(new Error('the kubernetes deployer cannot copy files out of a container')),
    remove: () => pod.remove(),
  };
}
