// Keeps a compared step on the node where it first ran, since samples from different machines cannot be compared.
import type { V1PodSpec } from '@kubernetes/client-node';
import { fromPlain } from '../../schema/plain.ts';
import { formatJson } from '../../schema/print/format-json.ts';

/** Versions that the workflow places differently each get a node of their own. */
function keyOf(placement: string, { nodeSelector, affinity, tolerations }: Partial<V1PodSpec>): string {
  return formatJson(fromPlain([placement, nodeSelector ?? {}, affinity ?? {}, tolerations ?? []]));
}

/** The nodes that one run has used in one cluster. */
export class Nodes {
  readonly #first = new Map<string, string>();

  /** Unlike `nodeName`, an affinity lets the scheduler wait for room on the node. */
  pin(spec: V1PodSpec, placement: string | undefined): V1PodSpec {
    const node = placement === undefined ? undefined : this.#first.get(keyOf(placement, spec));
    if (node === undefined || spec.nodeName !== undefined) return spec;
    // The node met the workflow's own required terms, which it replaces.
    const term = { matchFields: [{ key: 'metadata.name', operator: 'In', values: [node] }] };
    const nodeAffinity = { requiredDuringSchedulingIgnoredDuringExecution: { nodeSelectorTerms: [term] } };
    return { ...spec, affinity: { ...spec.affinity, nodeAffinity } };
  }

  /** `spec` is the one that `pin` was given. */
  remember(spec: V1PodSpec, placement: string | undefined, node: string | undefined): void {
    if (placement !== undefined && node !== undefined) this.#first.set(keyOf(placement, spec), node);
  }
}
