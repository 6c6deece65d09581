import { createInterface } from 'node:readline';
import { addAbortSignal, type Readable } from 'node:stream';
import type { DeployerHost } from '../deployer.ts';
import type { PullPolicy } from '../shared/image-settings.ts';
import type { Adapter } from '../shared/api/adapter.ts';
import type { Daemon } from '../shared/api/daemon.ts';
import type { ReportProgress } from '../shared/images.ts';
import { parseImageName } from './image-name.ts';
import { loginHeader } from './login.ts';

interface PullMessage {
  /** Deprecated since API 1.48, for `errorDetail`. */
  readonly error?: string;
  readonly errorDetail?: { readonly message?: string; readonly code?: number };
  readonly status?: string;
  readonly id?: string;
  readonly progressDetail?: { readonly current?: number; readonly total?: number };
}

/** Reports each change of a layer's state, and each whole percent of the download. */
async function followPull(messages: Readable, report: ReportProgress): Promise<void> {
  const layers = new Map<string, { current: number; total: number }>();
  const states = new Map<string, string>();
  let percent: number | undefined;
  for await (const line of createInterface({ input: messages })) {
    if (!line.trim()) continue;
    const { error, errorDetail, status = '', id = '', progressDetail } = JSON.parse(line) as PullMessage;
    if (error || errorDetail)
      throw new Error(errorDetail?.message || error || `the daemon gave error ${errorDetail?.code}`);
    const { current = 0, total = layers.get(id)?.total } = progressDetail ?? {};
    if (total) layers.set(id, { current: status === 'Downloading' ? current : total, total });
    const sum = (key: 'current' | 'total'): number => [...layers.values()].reduce((all, layer) => all + layer[key], 0);
    const before = percent;
    if (layers.size > 0) percent = Math.floor((100 * sum('current')) / sum('total'));
    if (states.get(id) === status && percent === before) continue;
    states.set(id, status);
    report({ detail: id ? `${id}: ${status}` : status, fraction: percent && percent / 100 });
  }
}

export function dockerImages(daemon: Daemon, policy: PullPolicy, host: DeployerHost): Adapter['images'] {
  return {
    // A name without a tag means whatever is the latest now.
    policyFor: (image) => (policy === 'IfNotPresent' && !parseImageName(image).version ? 'Always' : policy),

    async pull(image, signal, report) {
      const { registry, repository, version } = parseImageName(image);
      const header = await loginHeader(registry, host, signal);
      const login = header && { base64: header };
      // Without a tag, the daemon would pull them all.
      const query = { fromImage: repository, tag: version ?? 'latest' };
      const messages = await daemon.call(
        (docker, abortSignal) => docker.createImage({ ...query, authconfig: login, abortSignal }) as Promise<Readable>,
        { signal, timeoutMs: Infinity },
      );
      try {
        await followPull(addAbortSignal(signal, messages), report);
      } finally {
        messages.on('error', () => undefined).destroy();
      }
    },
  };
}
