// Gives a run its verdict, and hands that to the run's files, its record and its caller.
import type { RunEvent } from '../../engine/events.ts';
import { decideVerdict, hasSoundResult, outcomeOf } from '../../engine/verdict.ts';
import type { Assessment } from '../../report/results/judge.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import { messageOf } from '../../util/errors.ts';
import type { Call } from '../call.ts';
import { RunError } from '../errors.ts';
import { MetricResults } from '../metrics/results.ts';
import { withFault, type Conclusion } from './conclude.ts';
import { RunResult } from './result.ts';
import type { RunFiles } from './run-files.ts';

export interface Recipients {
  readonly files: RunFiles | undefined;
  readonly deliver: ((result: RunResult) => Promise<void>) | undefined;
}

interface Ending {
  readonly event: RunEvent<'run-ended'>;
  readonly metrics: MetricResults | undefined;
  readonly result: RunResult | undefined;
}

/** Gives the run's result, or rejects with a `RunError` if it has none to rely on. */
export async function endRun(
  call: Call,
  first: Conclusion,
  assessment: Assessment | undefined,
  { files, deliver }: Recipients,
): Promise<RunResult> {
  const { session } = call;
  let conclusion = first;
  let ending = endingOf(call, conclusion, assessment);
  const writeFiles = async (): Promise<Diagnostic[]> => (await files?.write(ending.event)) ?? [];
  // A result that cannot be written changes the verdict, which the files that can be written must then show.
  const failToWrite = async (failures: readonly Diagnostic[]): Promise<void> => {
    conclusion = withFault(conclusion, 'not-written', failures);
    ending = endingOf(call, conclusion, assessment);
    await writeFiles();
  };

  const failures = await writeFiles();
  if (failures.length > 0) await failToWrite(failures);
  session.publish(ending.event);
  try {
    if (ending.result) await deliver?.(ending.result);
  } catch (error) {
    await failToWrite([session.diagnose({ severity: 'error', code: 'unwritable-file', message: messageOf(error) })]);
    call.recorder?.record(ending.event);
  }

  const { event, metrics, result } = ending;
  if (result && hasSoundResult(event.verdict)) return result;
  throw new RunError(session.id, event.verdict, event.diagnostics, metrics, result);
}

function endingOf(call: Call, { facts, diagnostics, output }: Conclusion, assessment: Assessment | undefined): Ending {
  const verdict = decideVerdict({ ...facts, metrics: assessment?.answer });
  const metrics = assessment && new MetricResults({ ...assessment, verdict });
  return {
    event: call.session.stamp({
      type: 'run-ended',
      outcome: outcomeOf(verdict),
      verdict,
      ...(output && { outputId: output.id, data: output.data }),
      diagnostics,
      recorded: call.recorder?.healthy ?? false,
    }),
    metrics,
    result: output && new RunResult(call.session.id, output, verdict, metrics),
  };
}
