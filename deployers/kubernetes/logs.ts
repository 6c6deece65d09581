// A container's output, from the kubelet's log of it. That holds stdout and stderr as one stream.
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { withSignal } from '../../util/abort.ts';
import { hasStatus } from './client/api-server.ts';
import type { Pod } from './pod.ts';

/** Once it has begun to answer, the kubelet can only report a vanished container by adding this to the log. */
const KUBELET_TRAILER =
  /(rpc error: code = \w+ desc = an error occurred when try to find container|unable to retrieve container logs for \w+:\/\/|failed to try resolving symlinks in path "\/var\/log\/pods)[^\n]*$/;
const HEAD_BYTES = 1024;
const REOPEN_MS = 1000;

/** The last lines, or nothing if they cannot be had. */
export function logTail(pod: Pod, outer: AbortSignal): Promise<string> {
  const { api } = pod.cluster;
  const query = { container: pod.container, tailLines: '20', limitBytes: '4096' };
  return withSignal(outer, api.timeoutMs, async (signal) => {
    const log = await text(await api.stream({ path: `${pod.path}/log`, query, signal }));
    return log.replace(KUBELET_TRAILER, '').trim();
  }).catch(() => '');
}

async function* withoutTrailer(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const end = KUBELET_TRAILER.exec(bytes.toString('latin1'))?.index ?? bytes.length;
    held = bytes.subarray(end);
    yield bytes.subarray(0, end);
  }
}

/** Every request gives the log file from its start. This leaves out what earlier ones gave. */
class Progress {
  /** The file's first bytes. If they change, it was rotated, and all of it is new. */
  #head: Buffer = Buffer.alloc(0);
  #length = 0;

  async *unseen(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let head: Buffer = Buffer.alloc(0);
    let position = 0;
    for await (let chunk of chunks) {
      if (head.length < HEAD_BYTES) {
        const whole = Buffer.concat([head, chunk]);
        head = whole.subarray(0, HEAD_BYTES);
        const shared = Math.min(head.length, this.#head.length);
        const isRotated = !head.subarray(0, shared).equals(this.#head.subarray(0, shared));
        if (isRotated) [chunk, position, this.#length] = [whole, 0, 0];
        if (isRotated || head.length > shared) this.#head = head;
      }
      const fresh = chunk.subarray(Math.max(0, this.#length - position));
      position += chunk.length;
      this.#length = Math.max(this.#length, position);
      if (fresh.length > 0) yield fresh;
    }
  }
}

/** Copies the log to `output` until `hasEnded` says so, through connections that break. Never rejects. */
export async function followLog(pod: Pod, output: Writable, hasEnded: () => true | undefined): Promise<void> {
  const { api, host } = pod.cluster;
  const progress = new Progress();
  let lastHeard = 0;
  const copy = async (follow: boolean, signal: AbortSignal): Promise<void> => {
    const query = { container: pod.container, follow: String(follow) };
    const response = await api.stream({ path: `${pod.path}/log`, query, signal });
    for await (const chunk of progress.unseen(withoutTrailer(response))) {
      lastHeard = performance.now();
      if (!output.write(chunk)) await once(output, 'drain', { signal: pod.removed });
    }
  };
  // The kubelet takes seconds to end a followed log, but one whose pod is being deleted cannot be read again.
  const live = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  void pod.until(hasEnded).then(() => {
    if (!pod.isDeleted || pod.removed.aborted) live.abort();
    if (live.signal.aborted) return;
    timer = setInterval(() => performance.now() - lastHeard > REOPEN_MS && live.abort(), REOPEN_MS);
  });
  try {
    while (!hasEnded()) {
      await copy(true, live.signal).catch((error: unknown) => {
        if (hasStatus(error, 401, 403)) throw error;
      });
      await pod.soon(REOPEN_MS, hasEnded);
    }
    await withSignal(pod.removed, api.timeoutMs, (signal) => copy(false, signal));
  } catch (error) {
    if (!pod.isDeleted) host.log('warning', `cannot read the output of ${pod.title}: ${(error as Error).message}`);
  } finally {
    live.abort();
    clearInterval(timer);
    output.end();
  }
}
