// Gathers a run's samples as they come, and judges them when it ends.
import type { RunEvent } from '../../engine/events.ts';
import type { Session } from '../../engine/session.ts';
import type { RunMetrics } from '../../record/index.ts';
import { measurementsOf } from '../../report/results/collect.ts';
import { findBaseline } from '../../report/results/find.ts';
import { judge } from '../../report/results/judge.ts';
import { describeThisMachine } from '../../util/machine.ts';
import { orConfigError } from './read-results.ts';
import { MetricResults } from './results.ts';

export class RunJudge {
  readonly #session: Session;
  readonly #found: RunMetrics = { metrics: [], samples: [] };

  constructor(session: Session) {
    this.#session = session;
  }

  hear(event: RunEvent): void {
    if (event.type === 'metric-declared') this.#found.metrics.push(event);
    else if (event.type === 'metric-sampled') this.#found.samples.push(event);
  }

  /** The event puts the baseline on record, so that the run's results outlast the baseline's file or record. */
  async readBaseline(folder: string, name: string, workflow: string): Promise<void> {
    const found = await orConfigError(findBaseline(folder, name, { workflow }));
    if (!found) {
      const why = `no recorded run of ${workflow} exited with 0`;
      return this.#session.log('warning', `there is no baseline, so nothing is compared: ${why}`);
    }
    if (name === 'latest')
      this.#session.log(
        'warning',
        'the baseline "latest" may itself have regressed: "last" is the last run that passed',
      );
    const { run, outcome, machine, measuredIn } = found;
    const series = found.series.map(({ metric, labels, unit, samples }) => ({ metric, labels, unit, samples }));
    if (series.every(({ samples }) => samples.length === 0))
      this.#session.log('warning', `the baseline ${run} has no samples, so the comparison will fail`);
    this.#found.baseline = { run, outcome, machine, measuredIn, series };
    this.#session.emit({ type: 'baseline-read', baseline: this.#found.baseline });
  }

  /** Gives nothing for a run with neither metrics nor a baseline. */
  judge(outcome: string): MetricResults | undefined {
    const { metrics, baseline } = this.#found;
    if (metrics.length === 0 && !baseline) return undefined;
    const run = { id: this.#session.id, outcome, hasEnded: true, machine: describeThisMachine(), ...this.#found };
    return new MetricResults(judge(measurementsOf(run), baseline));
  }
}
