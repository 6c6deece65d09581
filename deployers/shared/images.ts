// Looks for each image once in a run, and pulls it at most once, for Podman and Docker alike.
import type { DeployerHost, PullProgress } from '../deployer.ts';
import type { PullPolicy } from './image-settings.ts';
import { messageOf } from '../../util/errors.ts';

export interface LocalImage {
  readonly id: string;
  readonly entrypoint: readonly string[];
  /** `NAME=value` entries. */
  readonly env: readonly string[];
}

export type ReportProgress = (progress: Pick<PullProgress, 'detail' | 'fraction'>) => void;

export interface ImageSource {
  /** Equal for runtimes that see the same images. */
  readonly key: string;
  readonly platform?: string | undefined;
  policyFor(image: string): PullPolicy;
  find(image: string, signal: AbortSignal): Promise<LocalImage | undefined>;
  pull(image: string, signal: AbortSignal, report: ReportProgress): Promise<void>;
}

/** A pull that reports nothing for this long has stalled. Podman is silent while it copies one large layer. */
const PULL_SILENCE_MS = 7_200_000;

class AbsentImageError extends Error {}

export class Images {
  readonly #source: ImageSource;
  readonly #host: DeployerHost;
  readonly #prepared = new Map<string, LocalImage>();

  constructor(source: ImageSource, host: DeployerHost) {
    this.#source = source;
    this.#host = host;
  }

  async identify(image: string, signal: AbortSignal): Promise<string | undefined> {
    const prepared = this.#prepared.get(image);
    if (prepared || this.#source.policyFor(image) === 'Always') return prepared?.id;
    return (await this.#find(image, signal))?.id;
  }

  async prepare(image: string, signal: AbortSignal): Promise<LocalImage> {
    const policy = this.#source.policyFor(image);
    let local = this.#prepared.get(image) ?? (policy === 'Always' ? undefined : await this.#find(image, signal));
    if (!local && policy === 'Never') {
      throw new Error(`the image ${image} is not present, and imagePullPolicy is Never`);
    }
    local ??= await this.#pull(image, signal);
    this.#prepared.set(image, local);
    return local;
  }

  /** Absence travels as a failure, which `once` forgets: a pull may change it. */
  async #find(image: string, signal: AbortSignal): Promise<LocalImage | undefined> {
    try {
      return await this.#host.once(`find ${this.#source.key} ${image}`, signal, (shared) => this.#get(image, shared));
    } catch (error) {
      if (error instanceof AbsentImageError) return undefined;
      throw error;
    }
  }

  async #get(image: string, signal: AbortSignal): Promise<LocalImage> {
    const local = await this.#source.find(image, signal);
    if (!local) throw new AbsentImageError('there is still no image of that name');
    return local;
  }

  #pull(image: string, signal: AbortSignal): Promise<LocalImage> {
    const source = this.#source;
    const report = (progress: Omit<PullProgress, 'image'>): void => this.#host.reportPull({ image, ...progress });
    return this.#host.once(`pull ${source.key} ${source.platform ?? ''} ${image}`, signal, async (shared) => {
      report({ state: 'started' });
      const stalled = new AbortController();
      const timer = setTimeout(() => stalled.abort(new Error('it has made no progress for 2h')), PULL_SILENCE_MS);
      try {
        await source.pull(image, AbortSignal.any([shared, stalled.signal]), (progress) => {
          timer.refresh();
          report({ state: 'progress', ...progress });
        });
        const local = await this.#get(image, shared);
        report({ state: 'done' });
        return local;
      } catch (error) {
        const detail = shared.aborted ? 'it is no longer needed' : messageOf(stalled.signal.reason ?? error);
        report({ state: 'failed', detail });
        throw shared.aborted ? error : new Error(`cannot pull ${image}: ${detail}`);
      } finally {
        clearTimeout(timer);
      }
    });
  }
}
