// Runs a script in a helper container, and proves that all of its output arrived.
//
// Runtimes and proxies may drop the end of a stream whose process has exited, and still report success. So the script
// ends its output with a random mark and its exit code, and stays until it has been told that these came through.
import { randomUUID } from 'node:crypto';
import { PassThrough, type Readable } from 'node:stream';
import type { WebSocket } from 'ws';
import { Channel, framesOf, openChannels, readStatus, sendFrames } from '../client/channels.ts';
import type { Pod } from '../pod.ts';
import { shellCommand } from './scripts.ts';

/** The end of the output waits for the exit code, so that nobody takes the archive of a failed `tar` for whole. */
const HELD_BYTES = 16 * 1024;
const CODE_DIGITS = 3;
const LONGEST_COMPLAINT = 1000;
/** How many times `timeouts.http` the server may be silent, although it is pinged. */
const SILENT_PERIODS = 4;

export class ScriptFailure extends Error {
  readonly code: number;

  constructor(code: number, stderr: string) {
    super(stderr.trim() || `the helper exited with code ${code}`);
    this.code = code;
  }
}

export interface Exec {
  readonly container: string;
  readonly script: string;
  readonly args?: readonly string[];
  readonly input?: AsyncIterable<Buffer>;
  readonly signal: AbortSignal;
}

function outputOf(socket: WebSocket, mark: string, onSignOfLife: () => void): PassThrough {
  const output = new PassThrough({ highWaterMark: 16 * HELD_BYTES });
  let held = Buffer.alloc(0);
  let stderr = '';
  let cause = 'the server closed it';
  let code: number | undefined;
  socket.on('message', (frame: Buffer) => {
    const [channel, data] = [frame[0], frame.subarray(1)];
    onSignOfLife();
    if (channel === Channel.stderr) stderr = (stderr + data.toString()).slice(0, LONGEST_COMPLAINT);
    if (channel === Channel.status && data.length > 0) cause = readStatus(data).message ?? cause;
    if (channel !== Channel.stdout || code !== undefined || output.destroyed) return;
    const bytes = Buffer.concat([held, data]);
    held = bytes.subarray(-HELD_BYTES);
    if (bytes.length > HELD_BYTES && !output.write(bytes.subarray(0, -HELD_BYTES))) socket.pause();
    const ending = held.subarray(-mark.length - CODE_DIGITS).toString('latin1');
    if (ending.length < mark.length + CODE_DIGITS || !ending.startsWith(mark)) return;
    code = Number(ending.slice(mark.length));
    // After a failure it is the socket's close that ends the output, as the last of stderr may still be on its way.
    if (code === 0) output.end(held.subarray(0, -ending.length));
    socket.resume();
    void sendFrames(socket, framesOf(Channel.stdin, Buffer.from('\n')));
  });
  socket.on('error', (error) => (cause = error.message));
  socket.once('close', () => {
    if (code === undefined) output.destroy(new Error(stderr.trim() || `the connection broke off: ${cause}`));
    else if (code !== 0) output.destroy(new ScriptFailure(code, stderr));
  });
  return output.on('drain', () => socket.resume());
}

/** Gives the script's stdout. The stream fails unless the script succeeds and its output is whole. */
export async function execScript(pod: Pod, { container, script, args = [], input, signal }: Exec): Promise<Readable> {
  const { api } = pod.cluster;
  const mark = randomUUID();
  const wrapped = `(${script}\n)\nprintf '%s%0${CODE_DIGITS}d' "$0" $?\nread -r received`;
  const query = { container, command: shellCommand(wrapped, [mark, ...args]) };
  const socket = await openChannels(api, `${pod.path}/exec`, query, signal);
  let silentPeriods = 0;
  const onSignOfLife = (): void => void (silentPeriods = 0);
  const output = outputOf(socket.on('pong', onSignOfLife), mark, onSignOfLife);
  const heartbeat = setInterval(() => {
    if (!socket.isPaused && ++silentPeriods > SILENT_PERIODS) output.destroy(new Error('the cluster fell silent'));
    else socket.ping(undefined, undefined, () => undefined);
  }, api.timeoutMs);
  const abort = (): void => void output.destroy(signal.reason as Error);
  signal.addEventListener('abort', abort);
  // The reader may come later than an error, and then finds it on the stream.
  output
    .on('error', () => undefined)
    .once('close', () => {
      clearInterval(heartbeat);
      signal.removeEventListener('abort', abort);
      socket.terminate();
    });
  async function feed(): Promise<void> {
    for await (const chunk of input ?? []) {
      if (output.destroyed) return;
      await sendFrames(socket, framesOf(Channel.stdin, chunk));
      onSignOfLife();
    }
  }
  feed().catch((error: Error) => output.destroy(error));
  if (signal.aborted) abort();
  socket.resume();
  return output;
}
