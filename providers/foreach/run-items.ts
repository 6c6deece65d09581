// Runs a loop's items, a few at a time, and gathers their results.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { explainErrorOutput, explainItemOutput } from '../../engine/run/ending/explain.ts';
import type { OutputPlan } from '../../engine/compile/plan.ts';
import type { ItemOptions, Outcome, StepContext } from '../../engine/provider.ts';
import { sharedController } from '../../util/abort.ts';
import { tryRead } from '../../schema/read-value/read-value.ts';
import type { Value } from '../../schema/value.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { failuresOf } from '../shared/loop-stages.ts';

/** In-process items never wait for the event loop, so the loop must let signals and timers in by itself. */
const TURN_MS = 20;
const MOST_EXPLAINED = 3;
const MOST_LISTED = 20;

export interface Loop {
  readonly inputs: readonly Value[];
  readonly options: ItemOptions;
  readonly labelOf: (index: number) => string | undefined;
  readonly outputs: readonly OutputPlan[];
  readonly parallelism: number;
  readonly failFast: boolean;
}

export class ItemResults {
  /** By index. An item that failed has an entry in `errors` instead. */
  readonly results: (Value | undefined)[];
  readonly errors = new Map<number, string>();
  /** The items that failed by themselves, and why the first few did. */
  readonly failed: number[] = [];
  readonly causes: Problem[] = [];
  /** The items that were stopped while they ran. */
  readonly cancelled = new Set<number>();

  constructor(count: number) {
    this.results = new Array<Value | undefined>(count).fill(undefined);
  }

  addFaults(index: number, faults: readonly Problem[]): void {
    const messages = [this.errors.get(index) ?? [], faults.map(({ message }) => message)].flat();
    this.errors.set(index, messages.join('\n'));
    if (this.failed.slice(0, MOST_EXPLAINED).includes(index)) this.causes.push(...faults);
  }

  /** Completes "step S …". */
  describe(labelOf: Loop['labelOf']): string {
    const { length } = this.results;
    const stopped = this.errors.size - this.failed.length;
    if (this.failed.length === 0) return `was stopped with ${stopped} of ${length} items unfinished`;
    const names = this.failed
      .toSorted((a, b) => a - b)
      .slice(0, MOST_LISTED)
      .map((index) => (labelOf(index) ? `${index} (${labelOf(index)})` : String(index)));
    if (this.failed.length > MOST_LISTED) names.push(`${this.failed.length - MOST_LISTED} more`);
    const rest = stopped > 0 ? `; ${stopped} ${stopped === 1 ? 'was' : 'were'} cancelled` : '';
    return `failed in ${this.failed.length} of ${length} items: item${names.length > 1 ? 's' : ''} ${joinWords(names, 'and')}${rest}`;
  }
}

/** Why an item's outcome is no result, if it is not. */
function faultsOf(
  outcome: Exclude<Outcome, { kind: 'interrupted' }>,
  index: number,
  { outputs }: Loop,
  step: StepContext,
): readonly Problem[] {
  if (outcome.kind === 'failed') return failuresOf(outcome);
  const { id, data, error } = outcome;
  const item = `${step.path}[${index}]`;
  if (error) return [explainErrorOutput(item, outcome, outputs, step.session.secrets)];
  const success = outputs.find((output) => output.id === 'success') as OutputPlan;
  const read = id === 'success' ? undefined : tryRead(success.schema, data, id);
  if (!read || !('error' in read)) return [];
  const story = `gave the output ${quote(id)}, which does not fit "success": ${read.error}`;
  return [explainItemOutput(item, id, outputs, story)];
}

export async function runItems(step: StepContext, loop: Loop): Promise<ItemResults> {
  const { inputs } = loop;
  const run = step.items(inputs, loop.options);
  const gathered = new ItemResults(inputs.length);
  const controller = sharedController();
  const stop = (): void => controller.abort();
  let culprit: number | undefined;
  const whyStopped = (): string => {
    if (culprit !== undefined) return `item ${culprit} failed`;
    const reason = step.stopReason;
    return reason?.cause === 'service-failed' ? `the service ${quote(reason.service)} failed` : 'the loop was stopped';
  };

  const settle = (index: number, outcome: Outcome): void => {
    // Once an item or a service has failed the loop, whatever an item answers is the answer of work that was cut short.
    if (outcome.kind === 'interrupted' || culprit !== undefined || step.stopReason?.cause === 'service-failed') {
      gathered.cancelled.add(index);
      return void gathered.errors.set(index, `cancelled, since ${whyStopped()}`);
    }
    const faults = faultsOf(outcome, index, loop, step);
    if (faults.length === 0 && outcome.kind === 'output') return void (gathered.results[index] = outcome.data);
    gathered.failed.push(index);
    gathered.addFaults(index, faults);
    if (!loop.failFast) return;
    culprit = index;
    stop();
  };

  let next = 0;
  let turnStarted = Date.now();
  const work = async (): Promise<void> => {
    while (next < inputs.length && !controller.signal.aborted) {
      const index = next++;
      // An item counts as soon as it is decided, though closing its other steps may take long.
      let isSettled = false;
      const onDecided = (outcome: Outcome): void => {
        if (isSettled) return;
        isSettled = true;
        settle(index, outcome);
      };
      const outcome = await run(index, { signal: controller.signal, label: loop.labelOf(index), onDecided });
      // An item that fails is decided before its clean-up has run, and that may fail too.
      if (isSettled && outcome.cleanupFailures) gathered.addFaults(index, outcome.cleanupFailures);
      onDecided(outcome);
      const message = gathered.errors.get(index);
      const cutShort = gathered.cancelled.has(index) || undefined;
      step.session.emit({
        type: 'item-ended',
        step: step.path,
        index,
        failed: message !== undefined,
        cutShort,
        message,
      });
      if (Date.now() - turnStarted < TURN_MS) continue;
      await nextTurn();
      turnStarted = Date.now();
    }
  };
  if (step.signal.aborted) stop();
  step.signal.addEventListener('abort', stop);
  await Promise.all(Array.from({ length: Math.min(loop.parallelism, inputs.length) }, work));
  for (; next < inputs.length; next++) gathered.errors.set(next, `not started, since ${whyStopped()}`);
  return gathered;
}
