// Judges the samples of a run as it ends.
import type { Plan } from '../../engine/compile/plan.ts';
import type { MetricBaseline, RunEvent } from '../../engine/events.ts';
import { metricsWithin } from '../../engine/metrics/declared.ts';
import type { Session } from '../../engine/session.ts';
import { measurementsOf } from '../../report/results/collect.ts';
import { findBaseline } from '../../report/results/find.ts';
import { assess, type Assessment } from '../../report/results/judge.ts';
import { ConfigError } from '../errors.ts';
import { orConfigError } from './read-results.ts';

function refuse(message: string, hint?: string): never {
  throw new ConfigError([{ severity: 'error', code: 'bad-record', message, ...(hint !== undefined && { hint }) }]);
}

export class RunJudge {
  readonly #session: Session;
  #baseline: MetricBaseline | undefined;
  #started: RunEvent<'run-started'> | undefined;

  constructor(session: Session) {
    this.#session = session;
  }

  /** The results get the start and the masked tags that the record has. */
  hear(event: RunEvent): void {
    if (event.type === 'run-started') this.#started = event;
  }

  /** The event puts the baseline on record, so that the run's results outlast the baseline's file or record. */
  async readBaseline(folder: string, name: string, workflow: string): Promise<void> {
    const baseline = await orConfigError(findBaseline(folder, name, { workflow }));
    if (baseline.series.every(({ samples }) => samples.length === 0))
      refuse(`the baseline ${baseline.run} has no samples`);
    if (name === 'latest')
      this.#session.log(
        'warning',
        'the baseline "latest" may itself have regressed: "last" is the last run that passed',
      );
    this.#baseline = baseline;
    this.#session.emit({ type: 'baseline-read', baseline });
  }

  /** Refuses a comparison that could not fail. */
  check(plan: Plan): void {
    if (this.#baseline && !metricsWithin(plan).some((metric) => metric.plan.declaration.better))
      refuse(
        'a baseline is given, but no metric has "better", so none could regress',
        'add "better: higher" or "better: lower" to a metric',
      );
  }

  /** Gives nothing for a run without metrics. */
  assess(): Assessment | undefined {
    const { id, samples } = this.#session;
    if (samples.metrics.length === 0 || !this.#started) return undefined;
    const { time: startedAt, tags, machine } = this.#started;
    const run = {
      id,
      startedAt,
      tags,
      machine,
      metrics: samples.metrics,
      samples: samples.all,
      comparisons: samples.comparisons,
    };
    return assess(measurementsOf(run), this.#baseline);
  }
}
