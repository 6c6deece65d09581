// One attempt of a container or host step, from the start of its process to the attempt's ending.
import { basename } from 'node:path';
import type { Exit } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import { mapOf, type ValueMap } from '../../schema/value.ts';
import { beforeDeadline } from '../shared/deadline.ts';
import type { Artifact, Attempt, Ending } from '../shared/deployed-step.ts';
import { millisecondsOf } from '../../schema/duration.ts';
import type { Quiet } from '../shared/launch/quiet.ts';
import { collectArtifacts, LATE_DIGEST_MS, setAsideArtifacts, type Collected, type CopyOut } from './artifacts.ts';
import type { Exposure, FaultTarget } from './fault-target.ts';
import { artifactsOf, type SupervisedFields } from './fields.ts';
import { hintOnExit } from './shell.ts';
import { describeUncleanStop, findConsumed, isCleanStop, isViolent } from './unclean-stop.ts';
import type { WatchedProcess } from './watched-process.ts';

/** What the attempts of one step pass on to each other. */
export interface History {
  /** The attempt whose artifacts are in the step's folder. */
  collectedAttempt?: number;
  /** The address that other steps were told, once the step has started. */
  address?: string;
}

export interface Supervised {
  readonly step: StepContext;
  readonly watched: WatchedProcess;
  readonly fields: SupervisedFields;
  readonly copyOut: CopyOut;
  readonly attempt: Attempt;
  readonly history: History;
  /** Present if a fault acts on the step. */
  readonly target?: FaultTarget | undefined;
  readonly quiet: Quiet<StepContext>;
}

/** Why the process ended. */
type Cause =
  | 'itself'
  /** Its `duration` was over, its `stop_if` came, or its last user ended. */
  | 'done'
  /** As `done`, but it did not stop cleanly, and something reads what it wrote. */
  | 'unclean-stop'
  /** A timeout, a failed service, an interrupt or the end of the run stopped it. */
  | 'cut-short';

export async function supervise(supervised: Supervised): Promise<Ending> {
  const { step, watched, fields, attempt } = supervised;
  attempt.startClock();
  const unready = fields.ready && (await watched.whyNotReady(fields.ready, attempt.signal));
  if (unready !== undefined) return abandon(supervised, unready);

  const exposure = supervised.target?.expose(watched, fields.ready);
  attempt.started(mapOf({ address: watched.process.address }));
  const cause = await awaitEnd(supervised, exposure);
  if (exposure?.whyLost !== undefined) return abandon(supervised, exposure.whyLost);
  const exit = await watched.ended;
  const isGoodExit = isSuccessCode(exit.code, fields);
  const isSuccess = isGoodExit || (exit.code !== undefined && cause === 'done');
  const { saved, failures } = await collect(supervised, isSuccess, isGoodExit);
  if (exit.code !== undefined && failures.length === 0) {
    const data = resultOf(watched, exit.code, saved);
    const cut = watched.cutFields();
    if (isSuccess) return { stage: 'outputs', output: 'success', data, cut };
    const verdict = cause === 'cut-short' && step.stopReason?.cause === 'closed' ? 'was cut short' : 'failed';
    const message = watched.withOutput(`${verdict}: ${describeExit(exit, cause, supervised)}`);
    return { stage: 'outputs', output: 'error', data, message, cut };
  }
  // A step that was stopped may end with another message, such as that it timed out.
  if (cause === 'cut-short') for (const failure of failures) step.log('warning', failure);
  const faults = isSuccess ? failures : [...failures, watched.withOutput(describeExit(exit, cause, supervised))];
  return { stage: 'crashed', text: faults.join('; ') };
}

function isSuccessCode(code: number | undefined, { exit_codes = [0n] }: SupervisedFields): boolean {
  return code !== undefined && exit_codes.includes(BigInt(code));
}

function describeExit(exit: Exit, cause: Cause, { step, watched, fields, attempt }: Supervised): string {
  if (cause === 'unclean-stop')
    return `${watched.noun} ${describeUncleanStop(exit, attempt.graceMs, `its ${findConsumed(step)}, which the workflow reads,`)}`;
  const { code, description } = exit;
  const unlisted = code === 0 ? ', which exit_codes does not list' : '';
  return `${watched.noun} ${description}${unlisted}${fields.run && code ? hintOnExit(code) : ''}`;
}

/** Waits until the process has exited, and stops it once that is due. */
async function awaitEnd({ step, watched, fields, attempt }: Supervised, exposure?: Exposure): Promise<Cause> {
  const { signal, graceMs } = attempt;
  const work = exposure ? Promise.race([watched.ended, exposure.lost]) : watched.ended;
  const winner = await beforeDeadline({ work, signal, milliseconds: millisecondsOf(fields.duration) });
  exposure?.end();
  attempt.stopClock();
  if (watched.hasExited) return 'itself';
  const reason = step.stopReason?.cause;
  const isDone = winner === 'time' || reason === 'stop_if' || reason === 'unused';
  const exit = await watched.stop(graceMs);
  // A server that its load brings down dies just as that load ends, and the news of either may come first.
  if (isDone && watched.process.exitedBeforeStop) return 'itself';
  const isClean = exit.code === undefined || isCleanStop(exit.code, fields) || exposure?.isKilled === true;
  if (isDone && !isClean && findConsumed(step)) return 'unclean-stop';
  if (!isClean && isViolent(exit) && (isDone || reason === 'closed'))
    step.log('warning', `it ${describeUncleanStop(exit, graceMs, 'what it wrote')}`);
  return isDone ? 'done' : 'cut-short';
}

/** Ends an attempt whose process never became ready, or did not again after a fault. */
async function abandon(supervised: Supervised, reason: string): Promise<Ending> {
  const { step, watched, attempt } = supervised;
  // Once an earlier attempt has started, the step can no longer end in `closed`.
  const isClosed = attempt.signal.aborted && !step.hasStarted;
  attempt.stopClock();
  if (!watched.hasExited) await watched.stop(attempt.graceMs);
  await watched.ended;
  for (const failure of (await collect(supervised, false, false)).failures) step.log('warning', failure);
  return isClosed ? { stage: 'closed' } : { stage: 'crashed', text: reason };
}

/**
 * Saves the artifacts. One that is missing fails a step that `isSuccess`. Only a copy that `mayBePutOff` waits for a
 * measurement beside it: the result of a step that failed may end the run or lead to a retry.
 */
async function collect(
  { step, fields, copyOut, attempt, history, quiet }: Supervised,
  isSuccess: boolean,
  mayBePutOff: boolean,
): Promise<Omit<Collected, 'missing'>> {
  const artifacts = artifactsOf(fields);
  quiet.endMeasuring(step);
  if (artifacts.length === 0) return { saved: [], failures: [] };
  if (history.collectedAttempt) await setAsideArtifacts(step, history.collectedAttempt);
  history.collectedAttempt = attempt.number;
  const mayWait = (measured: StepContext): boolean => mayBePutOff && step.mayEndAfter(measured);
  const copy = (): Promise<Collected> =>
    collectArtifacts(step, copyOut, artifacts, isSuccess ? attempt.timeoutMs : LATE_DIGEST_MS);
  const { saved, missing, failures } = await quiet.copy(attempt.signal, mayWait, copy);
  attempt.setArtifacts(saved);
  if (isSuccess) return { saved, failures: [...failures, ...missing.map(describeMissing)] };
  for (const path of missing) step.log('warning', `the artifact ${path} does not exist`);
  return { saved, failures };
}

function describeMissing(path: string): string {
  return `the artifact ${path} does not exist (if it may be missing, write {path: ${path}, optional: true})`;
}

function resultOf(watched: WatchedProcess, code: number, artifacts: readonly Artifact[]): ValueMap {
  return mapOf({
    exit_code: BigInt(code),
    stdout: watched.textOf('stdout'),
    stderr: watched.textOf('stderr'),
    artifacts: new Map(artifacts.map(({ path }) => [basename(path), path])),
  });
}
