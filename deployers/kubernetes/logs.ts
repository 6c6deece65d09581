// A container's output, from the kubelet's log of it. That holds stdout and stderr as one stream.
import { once } from 'node:events';
import type { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { formatDuration } from '../../schema/units.ts';
import { withSignal } from '../../util/abort.ts';
import { messageOf } from '../../util/errors.ts';
import { hasStatus, type Release } from './client/api-server.ts';
import { LogFiles } from './log-files.ts';
import { MarkFilter } from './log-marks.ts';
import { KUBELET_ERROR, LogReader, type Reading } from './log-reader.ts';
import { statusOf } from './pod-status.ts';
import type { Pod } from './pod.ts';

const REOPEN_MS = 1000;
const LAST_READ_RETRY_MS = [250, 1000];
/** No kubelet rotates a log as small as this. */
const SMALL_LOG_BYTES = 64 * 1024;
/** The kubelet ends a followed log up to five seconds after its container. */
const FOLLOW_LAG_MS = 10_000;
/**
 * Before 1.29 a followed log falls silent at its first rotation, and later ends as if it were whole. A kubelet may be
 * three releases older than the API server, so only a server of this release rules that out.
 */
const FOLLOWS_ROTATION_MINOR = 32;
const ROTATED = 'the kubelet rotated the log, and may not have sent all of it';
/** containerd reads a container's output in chunks of up to this size. */
const BURST_BYTES = 32 * 1024;
/** A program that floods a pipe fills it in blocks of this size. */
const BLOCK_BYTES = 4096;
/** How a line, or a document of JSON or XML, ends. */
const CLOSING_BYTES = Buffer.from('\n}]>');
const CUT_AT_EXIT = 'it breaks off in a burst, of which containerd can drop the end as a container exits';

/** The last lines, or nothing if they cannot be had. */
export function logTail(pod: Pod, outer: AbortSignal): Promise<string> {
  const { api } = pod.cluster;
  const query = { container: pod.container, tailLines: '20', limitBytes: '4096' };
  return withSignal(outer, api.timeoutMs, async (signal) => {
    const log = await text(await api.stream({ path: `${pod.path}/log`, query, signal }));
    return log.replace(KUBELET_ERROR, '').trim();
  }).catch(() => '');
}

class LogCopy {
  readonly #pod: Pod;
  readonly #output: Writable;
  readonly #reader: LogReader;
  readonly #followsRotation: boolean;
  readonly #mark: MarkFilter;
  /** Present once the log is large enough to be rotated. */
  #files: LogFiles | undefined;
  readonly #live = new AbortController();
  #bytes = 0;
  #lastByte = 0;
  #lastHeard = 0;
  /** Whether it was the kubelet that ended the latest followed answer, with no error. */
  #wasFollowedToEnd = false;

  constructor(pod: Pod, output: Writable, hasMark: boolean, release: Release | undefined) {
    this.#pod = pod;
    this.#output = output;
    const minor = release?.minor ?? Infinity;
    this.#reader = new LogReader(minor < 26);
    this.#followsRotation = minor >= FOLLOWS_ROTATION_MINOR;
    this.#mark = new MarkFilter(hasMark);
  }

  /** Follows the log through connections that break. Rejects only if the login may not read it. */
  async follow(hasEnded: () => true | undefined): Promise<void> {
    const pod = this.#pod;
    const live = this.#live;
    void pod.until(hasEnded, live.signal).then(
      () => this.#drain(live),
      () => undefined,
    );
    try {
      while (!hasEnded()) {
        const { error, missedLastLine } = await this.#request(true, live.signal).catch((failure: unknown) => {
          if (hasStatus(failure, 401, 403)) throw failure;
          return { error: messageOf(failure), missedLastLine: false };
        });
        this.#wasFollowedToEnd = error === undefined && !missedLastLine;
        if (error && !hasEnded()) pod.cluster.host.log('debug', `the log of ${pod.title} broke off: ${error}`);
        await pod.soon(REOPEN_MS, hasEnded);
      }
    } finally {
      live.abort();
    }
  }

  /** Reads what is left once the container has ended. Rejects unless the output is known to be whole. */
  async finish(): Promise<void> {
    const pod = this.#pod;
    for (let failures = 0; ; failures++) {
      const { error, missedLastLine } = await this.#readRest();
      if (this.#reader.hasGap) throw new Error(ROTATED);
      // The log of a pod that is being deleted goes with its container, so what was followed is all there is.
      if (pod.isDeleted && (!this.#files || (this.#followsRotation && this.#files.wasSeenLately))) break;
      const wasAllFollowed = this.#files && this.#followsRotation && this.#wasFollowedToEnd;
      if (error === undefined && missedLastLine && !wasAllFollowed) throw new Error(ROTATED);
      if (error === undefined) break;
      const delay = LAST_READ_RETRY_MS[failures];
      if (delay === undefined || pod.outage) throw new Error(error);
      await pause(delay);
    }
    if (!pod.isDeleted) await this.#files?.look(pod.removed);
    if (this.#mark.isAwaited || this.#files?.wereFollowed === false) throw new Error(ROTATED);
    if (this.#breaksOffInBurst()) throw new Error(CUT_AT_EXIT);
  }

  /** containerd 1.6 before 1.6.22 drops what it has yet to read of a container that has exited. */
  #breaksOffInBurst(): boolean {
    const { containerID = '' } = statusOf(this.#pod.state, this.#pod.container) ?? {};
    if (!containerID.startsWith('containerd:') || this.#reader.bytesSincePause < BURST_BYTES) return false;
    return !CLOSING_BYTES.includes(this.#lastByte) || this.#bytes % BLOCK_BYTES === 0;
  }

  /** A busy kubelet takes long over a large log, so only its silence ends the attempt. */
  async #readRest(): Promise<Reading> {
    const { removed, cluster } = this.#pod;
    const { timeoutMs } = cluster.api;
    const reading = new AbortController();
    void this.#abortWhenQuiet(reading, timeoutMs);
    try {
      return await this.#request(false, reading.signal);
    } catch (failure) {
      const wasSilent = reading.signal.aborted && !removed.aborted;
      const error = wasSilent ? `the cluster sent nothing for ${formatDuration(timeoutMs)}` : messageOf(failure);
      return { error, missedLastLine: false };
    } finally {
      reading.abort();
    }
  }

  /** A small log is read again sooner than it ends. Only the open answer has all of one that is rotated or deleted. */
  #drain(live: AbortController): Promise<void> {
    const quietMs = this.#bytes > SMALL_LOG_BYTES ? FOLLOW_LAG_MS : this.#pod.isDeleted ? REOPEN_MS : 0;
    return this.#abortWhenQuiet(live, quietMs);
  }

  async #abortWhenQuiet(reading: AbortController, quietMs: number): Promise<void> {
    const { signal } = reading;
    this.#lastHeard = performance.now();
    const isBusy = (): boolean => this.#output.writableNeedDrain || performance.now() - this.#lastHeard < quietMs;
    while (!this.#pod.removed.aborted && !signal.aborted && isBusy()) {
      await pause(100, undefined, { signal }).catch(() => undefined);
    }
    reading.abort();
  }

  async #request(follow: boolean, signal: AbortSignal): Promise<Reading> {
    const pod = this.#pod;
    const { sinceTime } = this.#reader;
    const query = { container: pod.container, follow: String(follow), timestamps: 'true' };
    const call = { path: `${pod.path}/log`, query: { ...query, ...(sinceTime && { sinceTime }) }, signal };
    return this.#reader.read(await pod.cluster.api.stream(call), async (stored) => {
      const chunk = this.#mark.push(stored);
      this.#bytes += chunk.length;
      this.#lastByte = chunk.at(-1) ?? this.#lastByte;
      if (this.#bytes > SMALL_LOG_BYTES && !this.#files) {
        this.#files = new LogFiles(pod, this.#reader);
        void this.#files.keepLooking(this.#live.signal);
      }
      if (chunk.length > 0 && !this.#output.write(chunk)) await once(this.#output, 'drain', { signal: pod.removed });
      this.#lastHeard = performance.now();
    });
  }
}

/** Copies the log to `output` until `hasEnded` says so. Gives the reason if part of it may be missing. */
export async function copyLog(
  pod: Pod,
  output: Writable,
  hasMark: boolean,
  hasEnded: () => true | undefined,
): Promise<string | undefined> {
  const { api, host } = pod.cluster;
  try {
    const copy = new LogCopy(pod, output, hasMark, await api.release(pod.removed));
    await copy.follow(hasEnded);
    await copy.finish();
    return undefined;
  } catch (error) {
    if (!pod.removed.aborted) host.log('warning', `cannot read all the output of ${pod.title}: ${messageOf(error)}`);
    return messageOf(error);
  }
}
