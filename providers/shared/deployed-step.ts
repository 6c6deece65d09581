// Walks a plugin or container step through its stages and its attempts.
import { messageOf } from '../../util/errors.ts';
import { areEqual } from '../../engine/resume/digest.ts';
import type { StageResult, StepContext } from '../../engine/provider.ts';
import { sharedController } from '../../util/abort.ts';
import { formatJson } from '../../schema/print/format-json.ts';
import { mapOf, type Value, type ValueMap } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import { passEnabling } from './enabling.ts';
import { Retry } from './retry.ts';
import { millisecondsOf } from './duration.ts';
import { after } from '../../util/timers.ts';

export type Ending =
  | ({ readonly stage: 'outputs' } & StageResult)
  | { readonly stage: 'crashed' | 'deploy_failed'; readonly text: string; readonly cutShort?: boolean }
  /** It was stopped before its work had begun. */
  | { readonly stage: 'closed' };

export interface Attempt {
  /** The fields of the stage `starting`. */
  readonly fields: ValueMap;
  /** From 1. */
  readonly number: number;
  /** Aborts when the work must stop, on a timeout too. */
  readonly signal: AbortSignal;
  /** How long stopped work gets before it is killed. */
  readonly graceMs: number;
  /** Call it as the work is launched: the step's timeout counts from here. */
  startClock(): void;
  /** Call it if the work is over but the attempt is not, as when files are still to be copied. */
  stopClock(): void;
  /** Call it once other steps may count on the work. */
  started(data: Value): void;
  /** Names the files that the work left. Only the latest attempt's are the step's. */
  left(artifacts: readonly string[]): void;
}

export interface Deployed {
  work(attempt: Attempt): Promise<Ending>;
  /** Adds the end of what the work printed to a message. */
  withOutput?(message: string): string;
  /** Removes whatever is left, in the session's background. It never rejects. */
  release(): Promise<void>;
}

/** `deploy` is given the fields of the stage `deploy`. If it rejects, the deployment has failed. */
export async function runDeployed(
  step: StepContext,
  name: string,
  deploy: (fields: ValueMap) => Promise<Deployed>,
): Promise<void> {
  const fields = await step.input('deploy');
  const ending = fields ? await new Walk(step, fields, deploy).run(name) : CLOSED;
  if (ending) await end(step, ending);
}

const CLOSED: Ending = { stage: 'closed' };

class Walk {
  readonly #step: StepContext;
  readonly #deploy: () => Promise<Deployed>;
  readonly #retry: Retry;
  #deployed: Deployed | undefined;
  #started: Value | undefined;
  #artifacts: readonly string[] = [];

  constructor(step: StepContext, fields: ValueMap, deploy: (fields: ValueMap) => Promise<Deployed>) {
    this.#step = step;
    this.#deploy = () => deploy(fields);
    this.#retry = new Retry(step, fields.get('retry'));
  }

  /** Gives nothing for a disabled step, which has ended already. */
  async run(name: string): Promise<Ending | undefined> {
    const step = this.#step;
    try {
      const isNeedless = step.peek('enabling')?.get('enabled') === false || step.isRuledOut('starting');
      const failure = isNeedless ? undefined : await this.#deployWithRetries('deploy');
      if (failure) return step.stopReason ? CLOSED : failure;
      step.finish('deploy');
      const enabled = await passEnabling(step, name);
      if (enabled === false) return undefined;
      const fields = enabled && (await step.input('starting'));
      return fields ? await this.#workWithRetries(fields) : CLOSED;
    } finally {
      for (const path of this.#artifacts) step.addArtifact(path);
      void this.#release();
    }
  }

  async #release(): Promise<void> {
    const deployed = this.#deployed;
    this.#deployed = undefined;
    await deployed?.release();
  }

  /** Gives the last failure, if no attempt succeeds. */
  async #deployWithRetries(stage: string): Promise<(Ending & { text: string }) | undefined> {
    for (;;) {
      this.#step.begin(stage, 'deploying');
      try {
        this.#deployed = await this.#deploy();
        return undefined;
      } catch (error) {
        const failure = { stage: 'deploy_failed', text: messageOf(error) } as const;
        if (!this.#retry.applies(failure.stage) || !(await this.#retry.pause(describe(failure)))) return failure;
      }
    }
  }

  async #workWithRetries(fields: ValueMap): Promise<Ending> {
    const step = this.#step;
    let previous = CLOSED;
    for (;;) {
      const ending = step.stopReason ? CLOSED : await this.#attempt(this.#deployed as Deployed, fields);
      if (ending.stage === 'closed') return previous;
      if (!this.#retry.applies(ending.stage === 'outputs' ? ending.output : ending.stage)) return ending;
      previous = ending;
      const stage = step.hasStarted ? 'running' : 'starting';
      step.begin(stage, 'waiting');
      const [goesOn] = await Promise.all([this.#retry.pause(describe(ending, step)), this.#release()]);
      if (!goesOn) return ending;
      const failure = await this.#deployWithRetries(stage);
      // The graph has been told by now that `deploy_failed` cannot happen.
      if (failure)
        return step.stopReason ? ending : { stage: 'crashed', text: `it could not be deployed again: ${failure.text}` };
    }
  }

  async #attempt(deployed: Deployed, fields: ValueMap): Promise<Ending> {
    const step = this.#step;
    const controller = sharedController();
    const stop = (): void => controller.abort();
    const limit = millisecondsOf(fields.get('timeout'));
    let hasTimedOut = false;
    let cancelTimer: (() => void) | undefined;
    step.signal.addEventListener('abort', stop);
    try {
      const ending = await deployed.work({
        fields,
        number: this.#retry.attempt,
        signal: controller.signal,
        graceMs: Number(fields.get('closure_wait_timeout')),
        startClock() {
          if (limit === undefined) return;
          cancelTimer = after(limit, () => {
            hasTimedOut = !controller.signal.aborted;
            stop();
          });
        },
        stopClock: () => cancelTimer?.(),
        started: (data) => this.#announce(data, fields.has('ready') && step.networked),
        left: (artifacts) => void (this.#artifacts = artifacts),
      });
      if (!hasTimedOut) return ending;
      const text = `it timed out after ${fields.get('timeout') as string}`;
      return { stage: 'crashed', text: deployed.withOutput?.(text) ?? text, cutShort: true };
    } finally {
      cancelTimer?.();
      step.signal.removeEventListener('abort', stop);
    }
  }

  /** The graph hears only of the first attempt that starts, though a server's next one may have another address. */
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
    reason?.cause === 'service-failed'
      ? { stage: 'crashed', text: `its service ${quote(reason.service)} failed` }
      : own;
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
      return step.finish(ending.stage, { output: 'error', data, message: describe(ending), cutShort: ending.cutShort });
    }
  }
}
