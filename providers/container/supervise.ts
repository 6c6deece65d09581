// One attempt of a container step, from the start of its container to the attempt's ending.
import { constants } from 'node:os';
import { basename } from 'node:path';
import type { Exit } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import { formatDuration } from '../../schema/units.ts';
import { mapOf, type ValueMap } from '../../schema/value.ts';
import { beforeDeadline } from '../shared/deadline.ts';
import type { Artifact, Attempt, Ending } from '../shared/deployed-step.ts';
import { millisecondsOf } from '../../schema/duration.ts';
import type { Quiet } from '../shared/launch/quiet.ts';
import { collectArtifacts, setAsideArtifacts, type Collected } from './artifacts.ts';
import type { StartingFields } from './fields.ts';
import type { WatchedContainer } from './watched-container.ts';

const CRASH_SIGNALS = ['SIGSEGV', 'SIGABRT', 'SIGBUS', 'SIGFPE', 'SIGILL'] as const;

/** What the attempts of one step pass on to each other. */
export interface History {
  /** The attempt whose artifacts are in the step's folder. */
  collectedAttempt?: number;
}

export interface Supervised {
  readonly step: StepContext;
  readonly watched: WatchedContainer;
  readonly fields: StartingFields;
  readonly attempt: Attempt;
  readonly history: History;
  readonly quiet: Quiet<StepContext>;
}

/** Why the container ended. */
type Cause =
  | 'itself'
  /** Its `duration` was over, its `stop_if` came, or its last user ended. */
  | 'done'
  /** A timeout, a failed service, an interrupt or the end of the run stopped it. */
  | 'cut-short';

export async function supervise(supervised: Supervised): Promise<Ending> {
  const { step, watched, fields, attempt } = supervised;
  attempt.startClock();
  const unready = fields.ready && (await watched.whyNotReady(fields.ready, attempt.signal));
  if (unready !== undefined) return abandon(supervised, unready);

  attempt.started(mapOf({ address: watched.container.address }));
  const cause = await awaitEnd(supervised);
  const exit = await watched.ended;
  const { saved, failures } = await collect(supervised, exit.code === 0);
  const cutShort = cause === 'cut-short';
  if (exit.code !== undefined && failures.length === 0) {
    const data = resultOf(watched, exit.code, saved);
    if (exit.code === 0 || cause === 'done') return { stage: 'outputs', output: 'success', data, cutShort };
    const verdict = cutShort && step.stopReason?.cause === 'closed' ? 'was cut short' : 'failed';
    const message = watched.withOutput(`${verdict}: the container ${exit.description}`);
    return { stage: 'outputs', output: 'error', data, message, cutShort };
  }
  // A step that was stopped may end with another message, such as that it timed out.
  if (cutShort) for (const failure of failures) step.log('warning', failure);
  const faults = exit.code === 0 ? failures : [...failures, watched.withOutput(`the container ${exit.description}`)];
  return { stage: 'crashed', text: faults.join('; '), cutShort };
}

/** Waits until the container has exited, and stops it once that is due. */
async function awaitEnd({ step, watched, fields, attempt }: Supervised): Promise<Cause> {
  const { signal, graceMs } = attempt;
  const winner = await beforeDeadline({ work: watched.ended, signal, milliseconds: millisecondsOf(fields.duration) });
  attempt.stopClock();
  if (watched.hasExited) return 'itself';
  const reason = step.stopReason?.cause;
  const isDone = winner === 'time' || reason === 'stop_if' || reason === 'unused';
  const exit = await watched.stop(graceMs);
  // A server that its load brings down dies just as that load ends, and the news of either may come first.
  if (isDone && watched.container.exitedBeforeStop) return 'itself';
  const warning = describeUncleanStop(exit, graceMs);
  if (warning && (isDone || reason === 'closed')) step.log('warning', warning);
  return isDone ? 'done' : 'cut-short';
}

/** Programs answer SIGTERM with all sorts of exit codes, so only a kill or a crash shows that one did not finish. */
function describeUncleanStop({ code }: Exit, graceMs: number): string | undefined {
  const diedOf = (signal: NodeJS.Signals): boolean => code === 128 + constants.signals[signal];
  const doubt = 'so what it wrote may be incomplete';
  if (diedOf('SIGKILL')) {
    const remedy = 'Have it handle SIGTERM, or raise closure_wait_timeout.';
    return `it was killed, since it did not exit within ${formatDuration(graceMs)} of SIGTERM, ${doubt}. ${remedy}`;
  }
  const crash = CRASH_SIGNALS.find(diedOf);
  return crash && `it crashed with ${crash} (exit code ${code}) as it was stopped, ${doubt}`;
}

/** Ends an attempt whose container never became ready. */
async function abandon(supervised: Supervised, reason: string): Promise<Ending> {
  const { step, watched, attempt } = supervised;
  // Once an earlier attempt has started, the step can no longer end in `closed`.
  const isClosed = attempt.signal.aborted && !step.hasStarted;
  attempt.stopClock();
  if (!watched.hasExited) await watched.stop(attempt.graceMs);
  await watched.ended;
  for (const failure of (await collect(supervised, false)).failures) step.log('warning', failure);
  return isClosed ? { stage: 'closed' } : { stage: 'crashed', text: reason };
}

/** The result of a step that failed may end the run or lead to a retry, so its copy never waits. */
async function collect(supervised: Supervised, hasSucceeded: boolean): Promise<Collected> {
  const { step, watched, fields, attempt, history, quiet } = supervised;
  const { artifacts: paths = [] } = fields;
  quiet.endMeasuring(step);
  if (paths.length === 0) return { saved: [], failures: [] };
  if (history.collectedAttempt) await setAsideArtifacts(step, history.collectedAttempt);
  history.collectedAttempt = attempt.number;
  const mayWait = (measured: StepContext): boolean => hasSucceeded && step.mayEndAfter(measured);
  const collected = await quiet.copy(attempt.signal, mayWait, () => collectArtifacts(step, watched.container, paths));
  attempt.setArtifacts(collected.saved);
  return collected;
}

function resultOf(watched: WatchedContainer, code: number, artifacts: readonly Artifact[]): ValueMap {
  return mapOf({
    exit_code: BigInt(code),
    stdout: watched.textOf('stdout'),
    stderr: watched.textOf('stderr'),
    artifacts: new Map(artifacts.map(({ path }) => [basename(path), path])),
  });
}
