// What a run's steps printed, from its record.
import { withoutIndexes } from '../../engine/step-path.ts';
import { setTimeout as sleep } from 'node:timers/promises';
import type { LogLevel, StepPath } from '../../engine/events.ts';
import type { Entry } from '../../record/format/format.ts';
import { findRun, RecordError } from '../../record/index.ts';
import { EntryReader } from '../../record/read/read-entries.ts';
import { readSummary } from '../../record/read/summary.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { RecordOptions } from './runs.ts';

const POLL_MS = 200;

export interface LogOptions extends RecordOptions {
  /** Only this step, loop or item. `sweep[3].drive` also goes by `sweep.drive` and `drive`. */
  readonly step?: string | undefined;
  /** Goes on until a live run has ended, or until `signal` aborts. */
  readonly follow?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface LogEntry {
  /** In milliseconds since 1970. */
  readonly time: number;
  readonly step: StepPath;
  /** What the step printed has the level `debug`. The rest is about the step, such as that lines were not recorded. */
  readonly level: LogLevel;
  /** It may hold several lines. */
  readonly message: string;
}

function isNamedBy(name: string, path: string): boolean {
  const isInside = (whole: string): boolean => whole.startsWith(name) && /^(?:$|[.[])/.test(whole.slice(name.length));
  return isInside(path) || isInside(withoutIndexes(path)) || path.endsWith(`.${name}`);
}

async function* entriesOf(folder: string, id: string, { follow, signal }: LogOptions): AsyncIterable<Entry[]> {
  const reader = new EntryReader(folder, id);
  for (;;) {
    // Asked before reading, so that the last lines of a run that ends meanwhile are not missed.
    const isLive = follow && readSummary(folder, id).verdict.status === 'running';
    yield* reader.read();
    if (!isLive || signal?.aborted) return;
    await sleep(POLL_MS);
  }
}

export async function* logsOf(folder: string, name: string, options: LogOptions): AsyncIterable<LogEntry> {
  const { step: wanted, signal } = options;
  const { id } = findRun(folder, name, options);
  const otherSteps = new Set<string>();
  const origins = new Set<string>();
  let isFound = wanted === undefined;
  for await (const entries of entriesOf(folder, id, options)) {
    for (const entry of entries) {
      if (signal?.aborted) return;
      if (!('step' in entry) || entry.step === undefined) continue;
      const { time, step } = entry;
      if (wanted !== undefined && !isNamedBy(wanted, step)) {
        if (entry.type === 'step-created') otherSteps.add(withoutIndexes(step));
        continue;
      }
      isFound = true;
      if (entry.type === 'log') yield { time, step, level: entry.level, message: entry.message };
      const origin = entry.type === 'step-ended' && entry.reused ? entry.fingerprint?.origin : undefined;
      if (origin === undefined || origins.has(origin)) continue;
      origins.add(origin);
      yield { time, step, level: 'info', message: `what reused steps printed is in: arcaflow logs ${origin}` };
    }
  }
  if (wanted === undefined || isFound || signal?.aborted) return;
  const hint = suggest(wanted, otherSteps);
  throw new RecordError('not-found', `run ${id} has no step ${quote(wanted)}${hint ? `; ${hint}` : ''}`);
}
