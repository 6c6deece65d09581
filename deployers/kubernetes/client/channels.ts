// The WebSocket of an attach or an exec. The first byte of each frame names the channel that the rest belongs to.
import { WebSocket } from 'ws';
import { readRefusal, type Api, type Call, type Query } from './api-server.ts';

export const Channel = { stdin: 0, stdout: 1, stderr: 2, status: 3, close: 255 } as const;
export const V4 = 'v4.channel.k8s.io';
/** Only this version can close a single channel. */
export const V5 = 'v5.channel.k8s.io';
/** The server refuses frames above 32 MiB. */
export const FRAME_BYTES = 256 * 1024;

/** What the server sends on the status channel when the streams end. */
export interface StreamStatus {
  readonly status?: string;
  readonly message?: string;
}

/**
 * From 1.30 the API server translates version 5 for the node. Until these patch releases it sent the node no heartbeat,
 * so a stream that was quiet for long got closed. It passes version 4 through untouched, with our heartbeat.
 */
const FIRST_PATCH_WITH_HEARTBEAT = new Map([
  [30, 11],
  [31, 7],
  [32, 3],
]);

async function protocolsFor(api: Api, signal: AbortSignal): Promise<string[]> {
  const release = await api.release(signal);
  return release && release.patch < (FIRST_PATCH_WITH_HEARTBEAT.get(release.minor) ?? 0) ? [V4] : [V5, V4];
}

/** The socket comes paused, so that nothing arrives before there is someone to listen. */
export async function openChannels(api: Api, path: string, query: Query, signal: AbortSignal): Promise<WebSocket> {
  const streams = { ...query, stdin: 'true', stdout: 'true', stderr: 'true' };
  return openSocket(api, { path, query: streams, signal }, await protocolsFor(api, signal));
}

/** Rejects unless the container runs. With version 5, the server would accept the socket before it asks the node. */
export async function tryAttaching(api: Api, podPath: string, container: string, signal: AbortSignal): Promise<void> {
  (
    await openSocket(api, { path: `${podPath}/attach`, query: { container, stderr: 'true' }, signal }, [V4])
  ).terminate();
}

function openSocket(api: Api, call: Call, protocols: string[]): Promise<WebSocket> {
  return api.perform(
    { ...call, turn: 'none' },
    (url, access, attempt) =>
      new Promise((resolve, reject) => {
        url.protocol = url.protocol.replace('http', 'ws');
        const headers = access.headers as Record<string, string>;
        const socket = new WebSocket(url, protocols, { ...access, headers, perMessageDeflate: false });
        attempt.addEventListener('abort', () => socket.terminate());
        socket.on('error', reject).once('open', () => {
          socket.pause();
          resolve(socket);
        });
        socket.once('unexpected-response', (_request, response) => {
          void readRefusal(response)
            .then(reject)
            .finally(() => socket.terminate());
        });
      }),
  );
}

export function framesOf(channel: number, data: Buffer): Buffer[] {
  return Array.from({ length: Math.ceil(data.length / FRAME_BYTES) }, (_, index) =>
    Buffer.concat([Buffer.of(channel), data.subarray(index * FRAME_BYTES, (index + 1) * FRAME_BYTES)]),
  );
}

/** Resolves once the frames have left, or never can. */
export async function sendFrames(socket: WebSocket, frames: readonly Buffer[]): Promise<void> {
  await Promise.all(frames.map((frame) => new Promise((resolve) => socket.send(frame, resolve))));
}

export function readStatus(data: Buffer): StreamStatus {
  try {
    return { ...(JSON.parse(data.toString()) as StreamStatus) };
  } catch {
    return { status: 'Failure', message: data.toString() };
  }
}
