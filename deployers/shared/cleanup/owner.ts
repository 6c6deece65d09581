// The labels that say which run made a container, pod or network, and which process must remove it.
import { currentProcess, judgeProcess, type Liveness, type ProcessIdentity } from '../../../util/process-identity.ts';

export const RUN_LABEL = 'arcaflow.run';
const HOST_LABEL = 'arcaflow.owner.host';
const MACHINE_LABEL = 'arcaflow.owner.machine';
const BOOT_LABEL = 'arcaflow.owner.boot';
const NAMESPACE_LABEL = 'arcaflow.owner.namespace';
const PROCESS_LABEL = 'arcaflow.owner.process';

/** Kubernetes has the strictest rule for a label's value. */
function labelValue(text: string): string {
  return text
    .replace(/[^\w.-]/g, '-')
    .slice(0, 63)
    .replace(/^[_.-]+|[_.-]+$/g, '');
}

export function ownerLabels(runId: string, owner: ProcessIdentity = currentProcess()): Record<string, string> {
  return {
    [RUN_LABEL]: labelValue(runId),
    [HOST_LABEL]: labelValue(owner.host),
    [MACHINE_LABEL]: owner.machine,
    [BOOT_LABEL]: owner.boot,
    [NAMESPACE_LABEL]: owner.namespace,
    [PROCESS_LABEL]: `${owner.pid}.${owner.startTicks}.${owner.startedAt}`,
  };
}

function readOwner(labels: Readonly<Record<string, string>>): ProcessIdentity | undefined {
  const [, pid, startTicks = '', startedAt] = /^(\d+)\.(\d*)\.(\d+)$/.exec(labels[PROCESS_LABEL] ?? '') ?? [];
  if (pid === undefined) return undefined;
  return {
    host: labels[HOST_LABEL] ?? '',
    machine: labels[MACHINE_LABEL] ?? '',
    boot: labels[BOOT_LABEL] ?? '',
    namespace: labels[NAMESPACE_LABEL] ?? '',
    pid: Number(pid),
    startTicks,
    startedAt: Number(startedAt),
  };
}

/** Whether the engine that made the labelled thing still runs. */
export function judgeOwner(labels: Readonly<Record<string, string>>): Liveness {
  const owner = readOwner(labels);
  const judge = currentProcess();
  return owner ? judgeProcess(owner, { ...judge, host: labelValue(judge.host) }) : 'unknown';
}

/** Such as "process 4711 on lab-3". */
export function describeOwner(labels: Readonly<Record<string, string>>): string | undefined {
  const owner = readOwner(labels);
  return owner && `process ${owner.pid} on ${owner.host}`;
}
