import { withSignal } from '../../../util/abort.ts';
import { Refusal, type Api, type Query } from './api-server.ts';

/** The server ends a watch after this long, so one that lasts longer has lost its server. */
const WATCH_SECONDS = 120;

export interface WatchEvent<T> {
  readonly type: 'ADDED' | 'MODIFIED' | 'DELETED' | 'BOOKMARK';
  readonly object: T;
}

interface ErrorEvent {
  readonly type: 'ERROR';
  readonly object: { readonly code: number; readonly message: string };
}

export interface Watcher<T> {
  onOpen?(): void;
  onEvent(event: WatchEvent<T>): void;
}

/** Follows one watch to its end, however that comes. Rejects if it cannot be opened, or reports an error. */
export function watch<T>(api: Api, path: string, query: Query, outer: AbortSignal, watcher: Watcher<T>): Promise<void> {
  return withSignal(outer, WATCH_SECONDS * 1000 + api.timeoutMs, async (signal) => {
    const watching = { timeoutSeconds: String(WATCH_SECONDS), ...query, watch: 'true' };
    const response = await api.stream({ path, query: watching, signal });
    watcher.onOpen?.();
    let unfinished = '';
    try {
      for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
        const lines = (unfinished + chunk).split('\n');
        unfinished = lines.pop() ?? '';
        for (const line of lines.filter(Boolean)) {
          const event = JSON.parse(line) as WatchEvent<T> | ErrorEvent;
          if (event.type === 'ERROR') throw new Refusal(event.object.code, event.object.message);
          watcher.onEvent(event);
        }
      }
    } catch (error) {
      if (error instanceof Refusal || error instanceof SyntaxError) throw error;
    }
  });
}
