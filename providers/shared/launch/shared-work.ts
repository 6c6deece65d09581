import { sharedController } from '../../../util/abort.ts';

interface Work {
  readonly result: Promise<unknown>;
  readonly controller: AbortController;
  waiters: number;
}

/** Lets many callers share one piece of work, which is aborted only once all of them are. */
export class SharedWork {
  readonly #works = new Map<string, Work>();
  readonly #track: (work: Promise<void>) => unknown;

  /** `track` is given each piece of work, so that an aborted one is seen to its end. */
  constructor(track: (work: Promise<void>) => unknown) {
    this.#track = track;
  }

  async once<T>(key: string, signal: AbortSignal, start: (signal: AbortSignal) => Promise<T>): Promise<T> {
    signal.throwIfAborted();
    const work = this.#works.get(key) ?? this.#start(key, start);
    work.waiters++;
    let leave = (): void => {};
    const left = new Promise<never>((_resolve, reject) => {
      leave = () => {
        if (--work.waiters === 0) {
          this.#forget(key, work);
          work.controller.abort();
        }
        reject(signal.reason as Error);
      };
    });
    signal.addEventListener('abort', leave, { once: true });
    try {
      return (await Promise.race([work.result, left])) as T;
    } finally {
      signal.removeEventListener('abort', leave);
    }
  }

  #start(key: string, start: (signal: AbortSignal) => Promise<unknown>): Work {
    const controller = sharedController();
    const work: Work = { result: start(controller.signal), controller, waiters: 0 };
    this.#works.set(key, work);
    this.#track(
      work.result.then(
        // Work that is done stays done, whoever leaves later.
        () => void (work.waiters = Infinity),
        () => this.#forget(key, work),
      ),
    );
    return work;
  }

  #forget(key: string, work: Work): void {
    if (this.#works.get(key) === work) this.#works.delete(key);
  }
}
