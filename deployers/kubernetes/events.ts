// What the cluster reports of a pod beside its status. A login need not be allowed to read that.
import { setTimeout as pause } from 'node:timers/promises';
import type { CoreV1Event } from '@kubernetes/client-node';
import { Refusal } from './client/api-server.ts';
import { watch } from './client/watch.ts';
import type { Pod } from './pod.ts';

/** Most waits are over sooner, and cost the cluster no watch of events. */
const EVENTS_AFTER_MS = 1500;

type Listener = (event: CoreV1Event) => void;

/** Gives the pod's events so far, and those that come within `seconds`. */
export function followEvents(
  { cluster: { api, namespace }, uid }: Pod,
  { reason, seconds }: { readonly reason?: string; readonly seconds?: number },
  signal: AbortSignal,
  onEvent: Listener,
): Promise<void> {
  const fieldSelector = `involvedObject.uid=${uid}${reason ? `,reason=${reason}` : ''}`;
  const query = { fieldSelector, ...(seconds && { timeoutSeconds: String(seconds) }) };
  const path = `namespaces/${encodeURIComponent(namespace)}/events`;
  return watch<CoreV1Event>(api, path, query, signal, { onEvent: ({ object }) => onEvent(object) });
}

/** For as long as something is awaited. Ends quietly if the login may not read events. */
export async function overhearEvents(pod: Pod, signal: AbortSignal, onEvent: Listener): Promise<void> {
  while (!signal.aborted) {
    try {
      await pause(EVENTS_AFTER_MS, undefined, { signal });
      await followEvents(pod, {}, signal, onEvent);
    } catch (error) {
      if (error instanceof Refusal) return;
    }
  }
}
