// Judges the samples of a run as it ends.
import type { MetricBaseline } from '../../engine/events.ts';
import type { Session } from '../../engine/session.ts';
import { measurementsOf } from '../../report/results/collect.ts';
import { findBaseline } from '../../report/results/find.ts';
import { assess, type Assessment } from '../../report/results/judge.ts';
import { describeThisMachine } from '../../util/machine.ts';
import { orConfigError } from './read-results.ts';

export class RunJudge {
  readonly #session: Session;
  #baseline: MetricBaseline | undefined;

  constructor(session: Session) {
    this.#session = session;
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
    this.#baseline = { run, outcome, machine, measuredIn, series };
    this.#session.emit({ type: 'baseline-read', baseline: this.#baseline });
  }

  /** Gives nothing for a run with neither metrics nor a baseline. */
  assess(): Assessment | undefined {
    const { id, samples } = this.#session;
    if (samples.metrics.length === 0 && !this.#baseline) return undefined;
    const run = { id, machine: describeThisMachine(), metrics: samples.metrics, samples: samples.all };
    return assess(measurementsOf(run), this.#baseline);
  }
}
