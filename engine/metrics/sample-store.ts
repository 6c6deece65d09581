// The samples of one run. Whatever decides by them, while the run goes on or as it ends, reads them here.
import type { EventBody, MetricDeclaration, MetricSample, RunEvent } from '../events.ts';

export class SampleStore {
  readonly metrics: MetricDeclaration[] = [];
  /** In the order in which they were taken. */
  readonly all: MetricSample[] = [];
  /** What the loops with `compare` have made of them, round by round. */
  readonly comparisons: RunEvent<'metric-compared'>[] = [];

  static keeps({ type }: EventBody): boolean {
    return type === 'metric-declared' || type === 'metric-sampled' || type === 'metric-compared';
  }

  /** It is filled from events, so that it holds just what the run's record does, with secrets masked. */
  hear(event: RunEvent): void {
    if (event.type === 'metric-declared') this.metrics.push(event);
    else if (event.type === 'metric-sampled') this.all.push(event);
    else if (event.type === 'metric-compared') this.comparisons.push(event);
  }
}
