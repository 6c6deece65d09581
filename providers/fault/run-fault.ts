// One attempt of a fault step: it waits for its turn, goes in, lasts, and is healed.
import type { Fault } from '../../deployers/container.ts';
import type { FaultState } from '../../engine/events.ts';
import type { StepContext } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { DURATION, millisecondsOf } from '../../schema/duration.ts';
import { mapOf } from '../../schema/value.ts';
import { messageOf } from '../../util/errors.ts';
import { firstOf } from '../../util/timers.ts';
import { quote } from '../../util/wording.ts';
import { FaultTarget, type Exposure } from '../container/fault-target.ts';
import type { Attempt, Ending } from '../shared/deployed-step.ts';
import { described } from '../shared/enabling.ts';
import { typedFields } from '../shared/typed-fields.ts';

// The second option accepts nothing. It lets an expression of any text choose the fault, as from a matrix.
const FAULT = t.either(
  t.enumOf(['kill', 'pause', 'disconnect']),
  t.string({ check: () => 'is no fault' }),
) as t.Declared<Fault>;

export const FAULT_FIELDS = {
  fault: t.required(FAULT, described('What to do to the target.')),
  duration: t.optional(DURATION, described('Heals the target this long after the fault has gone in.')),
};

interface FaultUse {
  readonly targetId: string;
  /** It has a `stop_if` or users, so without a `duration` it waits for those. */
  readonly lastsUntilStopped: boolean;
}

const secondsBetween = (from: number, to: number): number => Math.round(to - from) / 1000;

export async function runFault(step: StepContext, attempt: Attempt, use: FaultUse): Promise<Ending> {
  const target = FaultTarget.find(step, use.targetId);
  const place = target?.queue();
  try {
    step.begin(step.hasStarted ? 'running' : 'starting', 'waiting');
    if (place) await firstOf({ work: place.turn, signal: attempt.signal });
    const exposure = await target?.exposure(attempt.signal);
    if (target && exposure) return await new FaultRun(step, attempt, target, exposure).run(use);
    return step.stopReason ? { stage: 'closed' } : crashed(`its target ${quote(use.targetId)} has ended`);
  } finally {
    place?.leave();
  }
}

const crashed = (text: string): Ending => ({ stage: 'crashed', text });

class FaultRun {
  readonly #step: StepContext;
  readonly #attempt: Attempt;
  readonly #target: FaultTarget;
  readonly #exposure: Exposure;
  readonly #name: string;

  constructor(step: StepContext, attempt: Attempt, target: FaultTarget, exposure: Exposure) {
    this.#step = step;
    this.#attempt = attempt;
    this.#target = target;
    this.#exposure = exposure;
    this.#name = `its target ${quote(target.step.id)}`;
  }

  async run({ lastsUntilStopped }: FaultUse): Promise<Ending> {
    const attempt = this.#attempt;
    const exposure = this.#exposure;
    const { fault, duration } = typedFields(FAULT_FIELDS, attempt.fields);
    attempt.startClock();
    const injecting = exposure.inject(fault).then(() => undefined, messageOf);
    if (!(await this.#awaitWhileNeeded(injecting))) return this.#endUnhealed();
    const failure = await injecting;
    if (failure !== undefined) return crashed(`it could not ${fault} ${this.#name}: ${failure}`);

    const injectedAt = this.#announce(fault, 'injected');
    attempt.started(new Map());
    const milliseconds = millisecondsOf(duration) ?? (lastsUntilStopped ? undefined : 0);
    await firstOf({ work: firstOf({ signal: exposure.over }), signal: attempt.signal, milliseconds });
    if (this.#isNeedless || exposure.over.aborted) return this.#endUnhealed();

    const healingAt = this.#announce(fault, 'healing');
    const healing = exposure.heal(fault);
    if (!(await this.#awaitWhileNeeded(healing))) return this.#endUnhealed();
    const unready = await healing;
    if (unready !== undefined) return crashed(`${this.#name} did not come back: ${unready}`);
    const readyAt = this.#announce(fault, 'recovered');
    const data = mapOf({
      down_seconds: secondsBetween(injectedAt, healingAt),
      recovery_seconds: secondsBetween(healingAt, readyAt),
    });
    return { stage: 'outputs', output: 'success', data };
  }

  /** Gives the time. */
  #announce(fault: Fault, state: FaultState): number {
    const time = performance.now();
    this.#step.session.emit({ type: 'step-fault', step: this.#target.step.path, by: this.#step.path, fault, state });
    return time;
  }

  /** The run is ending, and the target is about to be removed, so nobody gains from its being healed. */
  get #isNeedless(): boolean {
    const { stopReason, session } = this.#step;
    return (stopReason?.cause === 'closed' || session.signal.aborted) && !this.#target.step.isStillNeeded;
  }

  /** Waits for work on the target even if the fault is stopped. Gives false if the target's end makes that needless. */
  async #awaitWhileNeeded(work: Promise<unknown>): Promise<boolean> {
    for (const signal of [this.#step.signal, this.#step.session.signal]) {
      if ((await firstOf({ work, signal })) === 'signal' && this.#isNeedless) return false;
    }
    await work;
    return !this.#exposure.over.aborted || this.#exposure.whyLost !== undefined;
  }

  async #endUnhealed(): Promise<Ending> {
    const step = this.#step;
    // A target that has failed stops its users, the fault among them, and that names the real cause.
    if (this.#exposure.over.aborted) await this.#target.exposure(step.signal);
    if (step.stopReason && !step.hasStarted) return { stage: 'closed' };
    return crashed(`${this.#name} ${this.#exposure.over.aborted ? 'ended' : 'is being removed'} before it was healed`);
  }
}
