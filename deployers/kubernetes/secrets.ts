// Keeps secrets out of a pod's spec, which all who may list pods can read. They go into a Secret that the pod owns.
import { randomUUID } from 'node:crypto';
import type { V1Container, V1EnvVar, V1Pod, V1PodSpec, V1Probe } from '@kubernetes/client-node';
import { messageOf } from '../../util/errors.ts';
import { hasStatus } from './client/api-server.ts';
import type { Pod } from './pod.ts';
import { SECRET_PREFIX } from './pod-status.ts';

const PROBES = ['startupProbe', 'readinessProbe', 'livenessProbe'] as const;
/** A run of text without `$(NAME)`, or else one such reference. */
const PIECES = /\$\([^)]*\)|(?:[^$]+|\$\$|\$(?!\())+/g;
const UNCHECKED_KEYS = new Set([
  // These are concealed.
  ...['env', 'command', 'args'],
  // A password such as `postgres` or `1` is in names and amounts by chance.
  ...['name', 'generateName', 'namespace', 'image', 'hostAliases', 'resources', 'emptyDir'],
  ...['apiVersion', 'kind', 'type', 'imagePullPolicy', 'restartPolicy'],
]);

/** What the kubelet makes of a text that has no references. */
const unescaped = (text: string): string => text.replaceAll('$$', '$');

export class PodSecret {
  readonly #name = SECRET_PREFIX + randomUUID();
  readonly #holdsSecret: (text: string) => boolean;
  readonly #data: Record<string, string> = {};

  constructor(holdsSecret: (text: string) => boolean) {
    this.#holdsSecret = holdsSecret;
  }

  /** Throws for a secret in a place that the kubelet cannot fill from a Secret. */
  conceal<P extends V1Pod & { spec: V1PodSpec }>(manifest: P): P {
    const { containers, initContainers } = manifest.spec;
    const concealIn = (container: V1Container): V1Container => this.#concealIn(container);
    const spec = {
      ...manifest.spec,
      containers: containers.map(concealIn),
      initContainers: initContainers?.map(concealIn),
    };
    this.refuseIn(manifest, 'pod');
    return { ...manifest, spec };
  }

  refuseIn(value: unknown, place: string): void {
    if (typeof value === 'string' && this.#holdsSecret(value)) {
      throw new Error(`${place} holds a secret, which the pod's spec would show. Pass it in env or in the command`);
    }
    if (typeof value !== 'object' || value === null) return;
    for (const [key, member] of Object.entries(value))
      if (!UNCHECKED_KEYS.has(key)) this.refuseIn(member, `${place}.${key}`);
  }

  /**
   * The Secret is made after its pod, so that it has an owner from the start. However the pod goes, even with the engine
   * killed, the cluster then removes the Secret too.
   */
  async create(pod: Pod, signal: AbortSignal): Promise<void> {
    if (Object.keys(this.#data).length === 0) return;
    const { api, namespace, host } = pod.cluster;
    const path = `namespaces/${encodeURIComponent(namespace)}/secrets`;
    const ownerReferences = [{ apiVersion: 'v1', kind: 'Pod', name: pod.name, uid: pod.uid }];
    const metadata = { name: this.#name, labels: host.labels, ownerReferences };
    const body = { apiVersion: 'v1', kind: 'Secret', metadata, immutable: true, stringData: this.#data };
    try {
      await api.json({ method: 'POST', path, body, signal, isRepeatable: true, turn: 'urgent' });
    } catch (error) {
      if (!hasStatus(error, 409) || !messageOf(error).includes(this.#name))
        throw new Error(`cannot create the Secret for ${pod.title}: ${messageOf(error)}`, { cause: error });
    }
    pod.dependents.push(`${path}/${this.#name}`);
  }

  #concealIn(container: V1Container): V1Container {
    const added: V1EnvVar[] = [];
    const variableFor = (text: string): string | undefined => {
      if (!this.#holdsSecret(unescaped(text))) return undefined;
      const key = `ARCAFLOW_SECRET_${Object.keys(this.#data).length}`;
      this.#data[key] = unescaped(text);
      added.push({ name: key, valueFrom: { secretKeyRef: { name: this.#name, key } } });
      return key;
    };
    const concealText = (text: string): string =>
      text.replace(PIECES, (piece) => {
        const variable = piece.startsWith('$(') ? undefined : variableFor(piece);
        return variable ? `$(${variable})` : piece;
      });
    // The kubelet puts no secret in the place of a reference in a probe's command, so a shell has to.
    const concealProbe = (probe: V1Probe): V1Probe => {
      const command = probe.exec?.command ?? [];
      const variables = command.map(variableFor);
      if (!variables.some(Boolean)) return probe;
      const script = `exec ${variables.map((variable, at) => `"\${${variable ?? at + 1}}"`).join(' ')}`;
      const words = command.map((word, at) => (variables[at] ? '' : word));
      return { ...probe, exec: { command: ['/bin/sh', '-c', script, 'sh', ...words] } };
    };
    const concealed = {
      ...container,
      command: container.command?.map(concealText),
      args: container.args?.map(concealText),
      env: container.env?.map((variable) => ({ ...variable, value: variable.value && concealText(variable.value) })),
    };
    this.refuseIn(
      container.lifecycle &&
        [container.lifecycle.postStart, container.lifecycle.preStop].map((hook) => hook?.exec?.command),
      'a lifecycle hook',
    );
    for (const name of PROBES) concealed[name] &&= concealProbe(concealed[name]);
    return added.length === 0 ? container : { ...concealed, env: [...added, ...(concealed.env ?? [])] };
  }
}
