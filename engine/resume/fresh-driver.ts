// Drives a run whose steps all do their work, and gives its record what a later run needs in order to resume.
import type { Fingerprint } from '../events.ts';
import type { Schedule } from '../loop.ts';
import type { Driver, ItemDriver } from '../run/driver.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import { WorkflowRun } from '../run/workflow-run.ts';
import { Fingerprints, NO_LINEAGE, type Lineage } from './fingerprints.ts';
import { ItemKeys } from './item-keys.ts';

export class FreshDriver implements Driver {
  protected run!: RunView;
  protected fingerprints!: Fingerprints;
  readonly #lineage: Lineage;

  constructor(lineage: Lineage = NO_LINEAGE) {
    this.#lineage = lineage;
  }

  attach(run: RunView): void {
    this.run = run;
    this.fingerprints = new Fingerprints(run, this.#lineage, (step) => this.earlier?.(step));
  }

  /** The fingerprint of the earlier execution that a step stands for. */
  protected earlier?(step: StepRun): Fingerprint | undefined;

  drive(step: StepRun): Promise<void> {
    return step.run();
  }

  onBegun({ session, plan, path }: StepRun): void {
    if ((plan.resume === 'restart' || plan.resume === 'never') && session.options.recorded)
      session.emit({ type: 'step-began', step: path });
  }

  onStarted(step: StepRun): void {
    this.fingerprints.onStarted(step);
    const { session, plan, path, finished } = step;
    if (plan.resume === 'restart' && session.options.recorded)
      session.emit({
        type: 'step-checkpoint',
        step: path,
        stages: [...finished],
        masked: false,
        ...this.#recordOf(step),
      });
  }

  onEnded(step: StepRun): ReturnType<Driver['onEnded']> {
    return step.session.options.recorded ? this.#recordOf(step) : {};
  }

  #recordOf(step: StepRun): { fingerprint: Fingerprint; turns: readonly number[] | undefined } {
    const reused = step.reusedFrom === undefined ? undefined : this.earlier?.(step);
    const turns = this.run.plan.hasRaces ? [...step.turns] : undefined;
    return { fingerprint: reused ?? this.fingerprints.take(step), turns };
  }

  digestOfWork(step: StepRun): string | undefined {
    return this.fingerprints.digestOfWork(step);
  }

  items(loop: StepRun, schedule: Schedule): ItemDriver {
    const { recorded } = loop.session.options;
    const lineage = recorded ? this.fingerprints.lineageOf(loop, schedule) : NO_LINEAGE;
    return {
      keyOf: recorded ? this.newKeys() : () => undefined,
      run: (_, request) => new WorkflowRun(request, new FreshDriver(lineage)).execute(),
    };
  }

  protected newKeys(): ItemDriver['keyOf'] {
    const keys = new ItemKeys();
    return (value) => keys.next(this.fingerprints.withoutAddresses(value));
  }
}
