// The entries of a record that tell of metrics.
import type { Entry } from '../format/format.ts';
import { readEntries } from './read-entries.ts';

export interface RunMetrics {
  readonly metrics: Omit<Entry<'metric-declared'>, 'time' | 'type'>[];
  readonly samples: Omit<Entry<'metric-sampled'>, 'time' | 'type'>[];
  readonly comparisons: Omit<Entry<'metric-compared'>, 'time' | 'type'>[];
  baseline?: Entry<'baseline-read'>['baseline'] | undefined;
}

export function addMetricEntry(to: RunMetrics, entry: Entry): void {
  if (entry.type === 'metric-declared') to.metrics.push(entry);
  else if (entry.type === 'metric-sampled') to.samples.push(entry);
  else if (entry.type === 'metric-compared') to.comparisons.push(entry);
  else if (entry.type === 'baseline-read') to.baseline = entry.baseline;
}

/** Unlike `readRun`, this keeps no step's output in memory. */
export async function readMetrics(folder: string, id: string): Promise<RunMetrics> {
  const found: RunMetrics = { metrics: [], samples: [], comparisons: [] };
  await readEntries(folder, id, (entry) => addMetricEntry(found, entry));
  return found;
}
