// What the steps that run other workflows have in common: a foreach, and `kind: workflow`.
import type { Loop } from '../../engine/compile/plan.ts';
import type { LoopResult } from '../../engine/loop.ts';
import type { Field, Stage, StepContext, StepDefinition, StopReason } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { mapOf } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { enablingStages, output, passEnabling, WAIT_FOR } from './enabling.ts';

export function loopStages(fields: Readonly<Record<string, Field>>): Stage[] {
  return [
    ...enablingStages('execute', ['closed']),
    {
      id: 'execute',
      role: 'start',
      fields: { ...fields, wait_for: WAIT_FOR },
      next: ['outputs'],
      otherwise: ['failed'],
    },
    { id: 'outputs', outputs: 'loaded' },
    { id: 'failed', outputs: 'loaded' },
    {
      id: 'closed',
      role: 'closed',
      outputs: { result: output('ClosedInfo', { close_requested: t.bool() }) },
      outcome: 'skipped',
    },
  ];
}

interface LoopKind extends Loop {
  /** What the step gives if a service of its fails before it can start. */
  resultWithoutItems(stop: StopReason): LoopResult;
}

/** The part of a step's definition that takes it through the stages of `loopStages`. */
export function loopDefinition(kind: string, loop: LoopKind): Pick<StepDefinition, 'loop' | 'run'> {
  return { loop, run: (step) => runLoop(step, `${kind} ${step.id}`, loop) };
}

async function runLoop(step: StepContext, name: string, loop: LoopKind): Promise<void> {
  const finish = (result: LoopResult): void => step.finish(result.stage, result);
  const enabled = await passEnabling(step, name);
  if (enabled === false) return;
  const fields = enabled && (await step.input('execute'));
  const problems = new Problems();
  const schedule = fields && loop.schedule(fields, step, problems);
  if (schedule) {
    step.finish('execute');
    step.begin('execute', 'looping');
    return finish(await step.loop(schedule));
  }
  if (fields) step.reject(problems.list);
  const stop = await step.stopped();
  if (stop.cause === 'service-failed') finish(loop.resultWithoutItems(stop));
  else step.finish('closed', { output: 'result', data: mapOf({ close_requested: true }) });
}
