// One attempt of a plugin step: getting a plugin, giving it the work, and letting it go.
import type { Resources, Runtime, Service } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import { withoutIndexes } from '../../engine/step-path.ts';
import type { StepResult } from '../../protocol/client.ts';
import { READY_SIGNALS } from '../../protocol/messages.ts';
import type { StepSchema } from '../../schema/types.ts';
import { formatDuration } from '../../schema/units.ts';
import { isMap } from '../../schema/value.ts';
import { quote } from '../../util/wording.ts';
import type { Attempt, Deployed, Ending } from '../shared/deployed-step.ts';
import type { Deployment } from '../shared/launch/deployments.ts';
import type { Launcher } from '../shared/launch/launcher.ts';
import { servicesOf } from '../shared/launch/services.ts';
import { typedFields } from '../shared/typed-fields.ts';
import { firstOf } from '../../util/timers.ts';
import { launchAhead, launchAtWork } from './deferred-launch.ts';
import { INPUT_FIELD } from './fields.ts';
import { IdlePlugins } from './idle-plugins.ts';
import { LivePlugin } from './live-plugin.ts';

export interface PluginUse {
  readonly launcher: Launcher;
  readonly deployment: Deployment;
  readonly resources: Resources | undefined;
  readonly src: string;
  readonly schema: StepSchema;
  /** Whether the plugin may serve the same step in later items of its loop. */
  readonly keepWarm: boolean;
  /** An attempt after the first gets a plugin that has done no work. */
  readonly isRetry: boolean;
}

export function canCancel(schema: StepSchema): boolean {
  return schema.signalHandlers.has('cancel');
}

export async function deployPlugin(step: StepContext, use: PluginUse): Promise<Deployed> {
  const { launcher, deployment, src } = use;
  const runtime = await launcher.runtime(deployment);
  const needsAddresses = step.hasServices && step.networked && deployment.deployer.deploymentType === 'image';
  await launcher.prepare(runtime, src, step);
  if (step.session.options.recorded) step.dependOn(await launcher.environment(deployment, src, step.signal));
  await launcher.announce(step, deployment, src, { resources: use.resources });
  // A container is told its services' names as it is created, so this one is launched only once they have started.
  if (needsAddresses) return launchAtWork(step, () => acquire(step, use, runtime, servicesOf(step)));
  const launch = (): Promise<Deployed> => acquire(step, use, runtime, []);
  return runtime.lightweight ? launch() : launchAhead(step, launch, launcher.full);
}

/** Takes a plugin that is running already and fits, or launches one. */
async function acquire(step: StepContext, use: PluginUse, runtime: Runtime, services: Service[]): Promise<Deployed> {
  const { launcher, resources, src, schema, keepWarm } = use;
  const idle = IdlePlugins.of(launcher);
  // On one machine, a plugin that is running already fits any placement.
  const placement = runtime.hasSeveralMachines ? step.placement : undefined;
  const key = {
    runtime,
    src,
    options: { networked: step.networked, resources, services, metered: step.usageWanted.figures, placement },
  };
  const usedKey = { ...key, usedBy: withoutIndexes(step.path) };
  const plugin = idle.take(keepWarm && !use.isRetry ? usedKey : key) ?? (await LivePlugin.launch(launcher, key, step));
  plugin.passTo(step);
  let state: 'idle' | 'cancelled' | 'broken' = 'idle';
  // The step may wait for hours, so the loss is told at once. It may also never start, so it does not crash yet.
  plugin.connection.onLoss = () => {
    if (!step.stopReason)
      step.log('warning', 'its plugin has ended while waiting, so the step will crash if it starts');
  };
  return {
    async work(attempt) {
      plugin.connection.onLoss = undefined;
      state = 'broken';
      const ending = await work(step, plugin, schema, attempt);
      plugin.finishLog();
      if (ending.stage === 'outputs') state = attempt.signal.aborted ? 'cancelled' : 'idle';
      // A plugin that is still at work must be gone first: the next step may need its ports, or measure the machine.
      else if (attempt.signal.aborted) await plugin.remove();
      return ending;
    },
    async release(mayWait) {
      plugin.connection.onLoss = undefined;
      const isWarm = keepWarm && state === 'idle' && plugin.connection.alive && step.loopEnd?.aborted === false;
      if (isWarm) idle.keep(plugin, usedKey, step.loopEnd);
      else await plugin.remove(state !== 'broken', mayWait && state === 'idle');
    },
  };
}

async function work(step: StepContext, plugin: LivePlugin, schema: StepSchema, attempt: Attempt): Promise<Ending> {
  const { connection } = plugin;
  // The Python SDK keeps a run's state by its ID, so a reused plugin needs a new one each time.
  const runId = plugin.runs++ === 0 ? step.id : `${step.id}-${plugin.runs}`;
  const isLost = !connection.alive;
  const work = connection.run(runId, schema.id, typedFields(INPUT_FIELD, attempt.fields).input);
  // Other steps must not be told that it has started.
  if (isLost) {
    const error = await work.catch((failure: unknown) => failure);
    return { stage: 'crashed', text: await plugin.explain(error, 'while it waited for its input') };
  }
  attempt.usage.useMeter(plugin.meter, 'from now');
  attempt.startClock();
  let hasStarted = false;
  const markStarted = (): void => {
    if (!hasStarted) attempt.started(new Map());
    hasStarted = true;
  };
  if (schema.signalHandlers.has(READY_SIGNALS.ask)) connection.whenReady(runId, markStarted);
  else markStarted();
  if ((await firstOf({ work, signal: attempt.signal })) === 'signal') {
    if (!canCancel(schema))
      return { stage: 'crashed', text: 'it was killed, since it cannot be cancelled', endedBy: 'killed' };
    connection.cancel(runId);
    if ((await firstOf({ work, milliseconds: attempt.graceMs })) === 'time') {
      const text = `it was killed, having given no output within ${formatDuration(attempt.graceMs)} of being cancelled`;
      // The run may well succeed without a service's output, and would then say nothing of this.
      if (step.stopReason?.cause === 'unused') step.log('warning', text);
      return { stage: 'crashed', text, endedBy: 'killed' };
    }
  }
  attempt.stopClock();
  try {
    const result = await work;
    plugin.finishLog(result.debugLogs);
    // A step that fails before it is ready never starts, and neither do those that count on it.
    if (schema.outputs.get(result.outputId)?.error === false) markStarted();
    return accept(schema, result);
  } catch (error) {
    return { stage: 'crashed', text: await plugin.explain(error, 'before it gave a result') };
  }
}

/** The data is not checked against the schema: hours of work should not be lost to a plugin that strays from it. */
function accept(schema: StepSchema, { outputId, data }: StepResult): Ending {
  const declared = schema.outputs.get(outputId);
  if (!declared) {
    return {
      stage: 'crashed',
      text: `the plugin gave the output ${quote(outputId)}, which its schema does not declare`,
    };
  }
  if (data !== null && !isMap(data))
    return { stage: 'crashed', text: `the data of the plugin's output ${quote(outputId)} is not a map` };
  return { stage: 'outputs', output: outputId, data: data ?? new Map(), isError: declared.error };
}
