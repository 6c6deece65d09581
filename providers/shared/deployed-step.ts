// Takes a plugin or container step through its stages and its attempts.
import { messageOf } from '../../util/errors.ts';
import { areEqual } from '../../engine/resume/digest.ts';
import type { StageResult, StepContext } from '../../engine/provider.ts';
import { describeServiceLoss } from '../../engine/step-ending.ts';
import { sharedController } from '../../util/abort.ts';
import { millisecondsOf } from '../../schema/duration.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import { passEnabling } from './enabling.ts';
import { Retry } from './retry.ts';
import { AttemptClock } from './attempt-clock.ts';
import { AttemptUsage } from './attempt-usage.ts';
import { LIMIT_FIELDS, retryField } from './deployed-stages.ts';
import type { Quiet } from './launch/quiet.ts';
import { typedFields } from './typed-fields.ts';

interface Failure {
  readonly stage: 'crashed' | 'deploy_failed';
  readonly text: string;
  readonly endedBy?: StageResult['endedBy'];
}

export type Ending =
  /** `isError`: the output's schema marks it as an error. The output named `error` always is one. */
  | ({ readonly stage: 'outputs'; readonly isError?: boolean } & StageResult)
  | Failure
  /** It was stopped before its work had begun. */
  | { readonly stage: 'closed' };

/** A file or folder that a step left on this machine. It has a digest if the run is recorded. */
export interface Artifact {
  readonly path: string;
  readonly digest?: string | undefined;
}

export interface Attempt {
  /** The fields of the stage `starting`. */
  readonly fields: ValueMap;
  /** From 1. */
  readonly number: number;
  /** Aborts when the work must stop, on a timeout too. */
  readonly signal: AbortSignal;
  /** How long stopped work gets before it is killed. */
  readonly graceMs: number;
  /** The step's `timeout`. */
  readonly timeoutMs: number | undefined;
  /** Begins with the clock, unless the work is known to begin sooner. */
  readonly usage: Pick<AttemptUsage, 'begin' | 'useMeter'>;
  /** Call it as the work is launched: the step's timeout counts from here. */
  startClock(): void;
  /** Call it if the work is over but the attempt is not, as when files are still to be copied. */
  stopClock(): void;
  /** Call it once other steps may count on the work. */
  started(data: Value): void;
  /** Names the files that the work left. Only the latest attempt's are the step's. */
  setArtifacts(artifacts: readonly Artifact[]): void;
}

/** A plugin or an image that is ready for one attempt. */
export interface Deployed {
  work(attempt: Attempt): Promise<Ending>;
  /** Adds the end of what the work printed to a message. */
  withOutput?(message: string): string;
  /** How long the work ran by its runtime's own clock, if that tells. It never rejects. */
  workedMs?(): Promise<number | undefined>;
  /** Removes whatever is left, in the session's background. Unless that `mayWait`, it begins now. It never rejects. */
  release(mayWait: boolean): Promise<void>;
}

/** `deploy` is given the fields of the stage `deploy`. If it rejects, the deployment has failed. */
export async function runDeployed(
  step: StepContext,
  name: string,
  quiet: Quiet<StepContext>,
  deploy: (fields: ValueMap) => Promise<Deployed>,
): Promise<void> {
  const fields = await step.input('deploy');
  const ending = fields ? await new Attempts(step, quiet, fields, deploy).run(name) : CLOSED;
  if (ending) await end(step, ending);
}

const CLOSED: Ending = { stage: 'closed' };

const RETRY_FIELD = { retry: retryField() };

class Attempts {
  readonly #step: StepContext;
  readonly #quiet: Quiet<StepContext>;
  readonly #deploy: () => Promise<Deployed>;
  readonly #retry: Retry;
  #deployed: Deployed | undefined;
  #started: Value | undefined;
  #artifacts: readonly Artifact[] = [];

  constructor(
    step: StepContext,
    quiet: Quiet<StepContext>,
    fields: ValueMap,
    deploy: (fields: ValueMap) => Promise<Deployed>,
  ) {
    this.#step = step;
    this.#quiet = quiet;
    this.#deploy = () => deploy(fields);
    this.#retry = new Retry(step, typedFields(RETRY_FIELD, fields).retry);
  }

  /** Gives nothing for a disabled step, which has ended already. */
  async run(name: string): Promise<Ending | undefined> {
    const step = this.#step;
    try {
      if (this.#quiet.holdsBack(step) && !(await this.#waitForTurn())) return CLOSED;
      const willNotStart = step.peek('enabling')?.get('enabled') === false || step.isRuledOut('starting');
      const first = willNotStart ? undefined : await this.#deployWithRetries('deploy');
      if (first && 'stage' in first) return step.stopReason ? CLOSED : first;
      step.finish('deploy');
      const enabled = await passEnabling(step, name);
      if (enabled === false) return undefined;
      const fields = enabled && (await step.input('starting'));
      if (fields) rejectCutText(step, fields);
      return fields && first ? await this.#workWithRetries(first, fields) : CLOSED;
    } finally {
      this.#quiet.endMeasuring(step);
      for (const { path, digest } of this.#artifacts) step.addArtifact(path, digest);
      void this.#release(true);
    }
  }

  /** Waits with the deployment, which may prove needless in the meantime. Tells whether the step goes on. */
  #waitForTurn(): Promise<boolean> {
    const step = this.#step;
    step.begin('deploy', 'waiting');
    return this.#quiet.whenAllowed(step, () => Promise.resolve(!step.stopReason));
  }

  async #release(mayWait: boolean): Promise<void> {
    const deployed = this.#deployed;
    this.#deployed = undefined;
    await deployed?.release(mayWait);
  }

  /** Gives the last failure if no attempt succeeds. */
  async #deployWithRetries(stage: string): Promise<Deployed | Failure> {
    for (;;) {
      this.#step.begin(stage, 'deploying');
      try {
        return (this.#deployed = await this.#deploy());
      } catch (error) {
        const failure = { stage: 'deploy_failed', text: messageOf(error) } as const;
        const retry = this.#retry.after(failure.stage, true);
        if (!retry || !(await this.#retry.pause(retry, describe(failure)))) return failure;
      }
    }
  }

  async #workWithRetries(first: Deployed, fields: ValueMap): Promise<Ending> {
    const step = this.#step;
    let deployed = first;
    let previous = CLOSED;
    for (;;) {
      if (step.isMeasured) await this.#quiet.beginMeasuring(step);
      const ending = step.stopReason ? CLOSED : await this.#attempt(deployed, fields);
      this.#quiet.endMeasuring(step);
      if (ending.stage === 'closed') return previous;
      const retry =
        ending.stage === 'outputs'
          ? this.#retry.after(ending.output, ending.output === 'error' || ending.isError === true)
          : this.#retry.after(ending.stage, true);
      if (!retry) return ending;
      previous = ending;
      const stage = step.hasStarted ? 'running' : 'starting';
      step.begin(stage, 'waiting');
      const [goesOn] = await Promise.all([this.#retry.pause(retry, describe(ending, step)), this.#release(false)]);
      if (!goesOn) return ending;
      const next = await this.#deployWithRetries(stage);
      // The step has finished `deploy`, so it can no longer end in `deploy_failed`.
      if ('stage' in next)
        return step.stopReason ? ending : { stage: 'crashed', text: `it could not be deployed again: ${next.text}` };
      deployed = next;
    }
  }

  async #attempt(deployed: Deployed, fields: ValueMap): Promise<Ending> {
    const step = this.#step;
    const { timeout, closure_wait_timeout: grace } = typedFields(LIMIT_FIELDS, fields);
    const controller = sharedController();
    const stop = (): void => controller.abort();
    const clock = new AttemptClock(timeout, controller);
    const usage = new AttemptUsage(step);
    const workedMs = async (): Promise<number | undefined> => deployed.workedMs?.();
    step.signal.addEventListener('abort', stop);
    try {
      const ending = await deployed.work({
        fields,
        number: this.#retry.attempt,
        signal: controller.signal,
        graceMs: Number(grace),
        timeoutMs: millisecondsOf(timeout),
        usage,
        startClock() {
          clock.start();
          if (!usage.hasBegun) usage.begin();
        },
        stopClock() {
          clock.stop();
          usage.end();
        },
        started: (data) => {
          usage.serveAs(this.#started ?? data);
          this.#announce(data, fields.has('ready') && step.networked);
        },
        setArtifacts: (artifacts) => void (this.#artifacts = artifacts),
      });
      const verdict = await clock.verdict(workedMs);
      if (verdict === 'unknown')
        step.log('warning', `it ended while the engine was paused, perhaps after its timeout of ${timeout}`);
      if (verdict !== 'timed-out')
        return ending.stage === 'outputs' && step.usageWanted.seconds
          ? { ...ending, usage: await usage.result(workedMs) }
          : ending;
      const text = `it timed out after ${timeout}`;
      return { stage: 'crashed', text: deployed.withOutput?.(text) ?? text, endedBy: 'timed-out' };
    } finally {
      clock.stop();
      usage.end();
      step.signal.removeEventListener('abort', stop);
    }
  }

  /** Other steps hear only of the first attempt that starts, though a server's next one may have another address. */
  #announce(data: Value, isServer: boolean): void {
    const step = this.#step;
    if (this.#started === undefined) {
      this.#started = data;
      step.finish('starting', { output: 'started', data });
    } else if (isServer && !areEqual(this.#started, data)) {
      const [now, told] = [formatJson(data), formatJson(this.#started)];
      step.log('warning', `this attempt started with ${now}, but other steps were told ${told}`);
    }
    step.begin('running', 'running');
  }
}

/** Fails the run if the step is given text that was cut, since its work would take that for the whole. */
function rejectCutText(step: StepContext, fields: ValueMap): void {
  for (const [name, value] of fields) {
    const reason = name === 'wait_for' ? undefined : step.session.cutTexts.find(value);
    if (reason === undefined) continue;
    const message = `the ${quote(String(name))} of step ${quote(step.id)} holds text that is not whole: ${reason}`;
    const hint = 'have that step write it to a file, and pass the artifact on';
    return step.reject([{ severity: 'error', code: 'limit', message, hint }]);
  }
}

/** Completes "step S …". */
function describe(ending: Exclude<Ending, { stage: 'closed' }>, step?: StepContext): string {
  if (ending.stage !== 'outputs')
    return `${ending.stage === 'crashed' ? 'crashed' : 'could not be deployed'}: ${ending.text}`;
  const data = formatJson(step?.session.secrets.maskValue(ending.data) ?? null);
  return (
    ending.message ?? `gave the output ${quote(ending.output)}: ${data.length > 500 ? `${data.slice(0, 500)}…` : data}`
  );
}

async function end(step: StepContext, own: Ending): Promise<void> {
  const reason = own.stage === 'closed' ? await step.stopped() : step.stopReason;
  const ending: Ending =
    reason?.cause === 'service-failed' ? { stage: 'crashed', text: describeServiceLoss(reason) } : own;
  switch (ending.stage) {
    case 'closed': {
      const isRequested = reason?.cause === 'closed';
      return step.finish('closed', {
        output: 'result',
        data: mapOf({ cancelled: !isRequested, close_requested: isRequested }),
      });
    }
    case 'outputs':
      step.finish('running');
      return step.finish('outputs', ending);
    default: {
      const data = mapOf(ending.stage === 'crashed' ? { output: ending.text } : { error: ending.text });
      return step.finish(ending.stage, { output: 'error', data, message: describe(ending), endedBy: ending.endedBy });
    }
  }
}
