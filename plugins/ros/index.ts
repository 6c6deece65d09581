// The `ros` plugin: judges a robot by its topics, in a recording or live.
import { definePlugin } from '../../sdk/plugin.ts';
import { defineStep, type StepOutput } from '../../sdk/step.ts';
import { maskLogins } from '../../source/diagnostics/logins.ts';
import { causeOf } from '../../util/errors.ts';
import { locate } from '../locate.ts';
import { TraceError } from './message.ts';
import { Judge, type Ending } from './monitor/judge.ts';
import { checkInput, outputs, watchInput } from './types.ts';

/** `play` feeds the judge. `source` names the bag or the bridge in messages. */
async function judgeTrace(
  source: string,
  judge: Judge,
  play: () => Promise<Ending>,
): Promise<StepOutput<typeof outputs>> {
  try {
    const checks = judge.conclude(await play());
    const failures = checks.filter(({ passed }) => !passed).map(({ message }) => `${source}: ${message}`);
    if (failures.length === 0) return { outputId: 'success', data: { checks } };
    return { outputId: 'error', data: { error: failures.join('\n'), checks } };
  } catch (cause) {
    if (!(cause instanceof TraceError) && !(cause as NodeJS.ErrnoException).syscall) throw cause;
    const reason = `${source}: ${maskLogins(causeOf(cause))}`;
    return { outputId: 'error', data: { error: `cannot judge ${reason}`, checks: judge.abandon(reason) } };
  }
}

const check = defineStep({
  id: 'check',
  display: { name: 'Check a ROS bag', description: 'Succeeds only if a recording meets every requirement.' },
  input: checkInput,
  outputs,
  volatile: 'the bag that it checks may have changed',
  run(input, { signal, contextFolder }) {
    const judge = new Judge(input);
    return judgeTrace(input.bag, judge, async () => {
      const { playBag } = await import('./bag/index.ts');
      return playBag(locate(input.bag, contextFolder, TraceError), judge, signal);
    });
  },
});

const watch = defineStep({
  id: 'watch',
  display: { name: 'Watch a ROS system', description: 'Succeeds only if a live system meets every requirement.' },
  input: watchInput,
  outputs,
  cancellable: true,
  tellsWhenReady: true,
  volatile: 'the system that it watches may have changed',
  run(input, { signal, ready = () => {} }) {
    const judge = new Judge(input);
    return judgeTrace(maskLogins(input.url), judge, async () => {
      const { playBridge } = await import('./bridge/index.ts');
      return playBridge(input, judge, { signal, onSubscribed: ready });
    });
  },
});

export const ros = definePlugin(check, watch);
