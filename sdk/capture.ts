// Takes over the printing of a process that is a plugin and nothing else.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Writable } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import type { DebugLog } from './debug-log.ts';
import { takeOutput } from './private-stdio.ts';

const STRAY_POLL_MS = 500;
/** Little enough to fit in a pipe, since an exiting process cannot wait. */
const PRINTED_AT_EXIT = 8000;
/** Shared by every copy of the SDK in the process. */
const INSTALLED = Symbol.for('arcaflow-ts/sdk/capture');

export interface Capture {
  /** The real stdout, which nothing else can reach. */
  readonly output: Writable;
  /** Sends what `work` prints to `log`. What is printed outside any run goes to stderr. */
  readonly capture: <T>(log: DebugLog, work: () => Promise<T>) => Promise<T>;
  /** Ends `output`, and waits until it is written. */
  flush(): Promise<void>;
}

function redirect(stream: NodeJS.WriteStream, print: (text: string) => void): void {
  const decoder = new StringDecoder();
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : 'utf8';
    print(decoder.write(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : Buffer.from(chunk)));
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}

function install(): Capture {
  const output = takeOutput();
  const writeStderr = process.stderr.write.bind(process.stderr);
  const current = new AsyncLocalStorage<DebugLog>();
  const running = new Set<DebugLog>();
  const deliver = (text: string, log: DebugLog | undefined): void => {
    if (log && running.has(log)) log.write(text);
    else if (text !== '') writeStderr(text);
  };
  const strayDecoder = new StringDecoder();
  const collectStray = (): void => {
    // Descriptor 1 does not tell who wrote to it.
    const [only] = running.size === 1 ? running : [];
    deliver(strayDecoder.write(output.readStray()), only);
  };
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', () => {});
    redirect(stream, (text) => {
      collectStray();
      deliver(text, current.getStore());
    });
  }
  output.stream.on('error', () => {});
  setInterval(collectStray, STRAY_POLL_MS).unref();
  process.once('exit', () => {
    collectStray();
    for (const log of running) writeStderr(log.tail(PRINTED_AT_EXIT));
    running.clear();
  });
  return {
    output: output.stream,
    flush: () => output.flush(),
    async capture(log, work) {
      collectStray();
      running.add(log);
      try {
        return await current.run(log, work);
      } finally {
        collectStray();
        running.delete(log);
      }
    },
  };
}

/** Lasts for the life of the process. Calling it again gives the same capture. */
export function capturePrinting(): Capture {
  return ((globalThis as { [INSTALLED]?: Capture })[INSTALLED] ??= install());
}
