// One attempt of a plugin step: getting a plugin, giving it the work, and letting it go.
import type { Resources } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import type { StepResult } from '../../protocol/client.ts';
import type { StepSchema } from '../../schema/types.ts';
import { formatDuration } from '../../schema/units.ts';
import { isMap } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import type { Attempt, Deployed, Ending } from '../shared/deployed-step.ts';
import type { Deployment } from '../shared/launch/deployments.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { throttled } from '../shared/launch/output-tail.ts';
import { firstOf } from '../../util/timers.ts';
import { IdlePlugins } from './idle-plugins.ts';
import { LivePlugin } from './live-plugin.ts';

export interface PluginUse {
  readonly launcher: Launcher;
  readonly deployment: Deployment;
  readonly resources: Resources | undefined;
  readonly src: string;
  readonly schema: StepSchema;
  /** Whether the plugin may serve the same step in later items of its loop. */
  readonly reuse: boolean;
  /** An attempt after the first gets a plugin that has done no work. */
  readonly isRetry: boolean;
}

export function canCancel(schema: StepSchema): boolean {
  return schema.signalHandlers.has('cancel');
}

export async function deployPlugin(step: StepContext, use: PluginUse): Promise<Deployed> {
  const { launcher, deployment, resources, src, schema } = use;
  const runtime = await launcher.runtime(deployment);
  const idle = IdlePlugins.of(launcher);
  const fit = { runtime, src, networked: step.networked, resources };
  const usedBy = step.path.replace(/\[\d+\]/g, '');
  const plugin =
    idle.take(use.reuse && !use.isRetry ? { ...fit, usedBy } : fit) ??
    (await LivePlugin.launch(launcher, runtime, src, step, resources));
  plugin.passTo(step);
  if (step.session.options.recorded) step.dependOn(await launcher.environment(deployment, src, step.signal));
  let state: 'idle' | 'cancelled' | 'broken' = 'idle';
  // The wait may take hours, so the loss is told at once. The step may never need its plugin, so it does not crash yet.
  plugin.connection.onLoss = () => {
    if (!step.stopReason)
      step.log('warning', 'its plugin has ended while waiting, so the step will crash if it starts');
  };
  return {
    async work(attempt) {
      plugin.connection.onLoss = undefined;
      state = 'broken';
      const ending = await work(step, plugin, schema, attempt);
      if (ending.stage === 'outputs') state = attempt.signal.aborted ? 'cancelled' : 'idle';
      // Whatever comes next may need its ports, or may measure the machine.
      else if (attempt.signal.aborted) await plugin.remove();
      return ending;
    },
    async release() {
      plugin.connection.onLoss = undefined;
      const isWarm = use.reuse && state === 'idle' && plugin.connection.alive && step.loopEnd?.aborted === false;
      if (isWarm) idle.keep(plugin, { ...fit, usedBy }, step.loopEnd);
      else await plugin.remove(state !== 'broken');
    },
  };
}

async function work(step: StepContext, plugin: LivePlugin, schema: StepSchema, attempt: Attempt): Promise<Ending> {
  const { connection } = plugin;
  // The Python SDK keeps a run's state by its ID, so a reused plugin needs a new one each time.
  const runId = plugin.runs++ === 0 ? step.id : `${step.id}-${plugin.runs}`;
  const isLost = !connection.alive;
  const work = connection.run(runId, schema.id, attempt.fields.get('input') ?? new Map());
  // Other steps must not be told that it has started.
  if (isLost) {
    const error = await work.catch((failure: unknown) => failure);
    return { stage: 'crashed', text: await plugin.explain(error, 'while it waited for its input') };
  }
  attempt.startClock();
  attempt.started(new Map());
  if ((await firstOf({ work, signal: attempt.signal })) === 'signal') {
    if (!canCancel(schema)) return { stage: 'crashed', text: 'it was killed, since it cannot be cancelled' };
    connection.cancel(runId);
    if ((await firstOf({ work, milliseconds: attempt.graceMs })) === 'time') {
      return {
        stage: 'crashed',
        text: `it was killed, having given no output within ${formatDuration(attempt.graceMs)} of being cancelled`,
      };
    }
  }
  try {
    return accept(step, schema, await work);
  } catch (error) {
    return { stage: 'crashed', text: await plugin.explain(error, 'before it gave a result') };
  }
}

/** The data goes on as it came: hours of work are not thrown away for a plugin's loose reading of its own schema. */
function accept(step: StepContext, schema: StepSchema, { outputId, data, debugLogs }: StepResult): Ending {
  if (debugLogs !== '')
    debugLogs
      .trimEnd()
      .split('\n')
      .forEach(throttled((line) => step.log('debug', line)));
  if (!schema.outputs.has(outputId)) {
    return {
      stage: 'crashed',
      text: `the plugin gave the output ${quote(outputId)}, which its schema does not declare`,
    };
  }
  if (data !== null && !isMap(data))
    return { stage: 'crashed', text: `the data of the plugin's output ${quote(outputId)} is not a map` };
  return { stage: 'outputs', output: outputId, data: data ?? new Map() };
}
