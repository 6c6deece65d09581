// A process that does not stop cleanly may not have finished writing, so nothing may be computed from what it wrote.
import { exitCodeOf } from '../../deployers/shared/container-exit.ts';
import type { Exit } from '../../deployers/deployer.ts';
import type { StepContext } from '../../engine/provider.ts';
import { formatDuration } from '../../schema/units.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import { typedFields } from '../shared/typed-fields.ts';
import { OUTPUTS, STARTING_FIELDS, type SupervisedFields } from './fields.ts';

const CRASH_SIGNALS = ['SIGSEGV', 'SIGABRT', 'SIGBUS', 'SIGFPE', 'SIGILL'] as const;
const WRITTEN = ['stdout', 'stderr', 'artifacts'];

/** Whether an exit code shows that a process which was told to stop did so in good order. */
export function isCleanStop(code: number, { exit_codes = [] }: Pick<SupervisedFields, 'exit_codes'>): boolean {
  return [0, exitCodeOf('SIGINT'), exitCodeOf('SIGTERM'), ...exit_codes.map(Number)].includes(code);
}

/** Which of the things that the step wrote is read by another step's fields or by a metric, if any is. */
export function findConsumed(step: StepContext): string | undefined {
  return WRITTEN.find((field) => Object.keys(OUTPUTS).some((output) => step.isConsumed('outputs', output, field)));
}

/** Whether the process was killed or crashed, rather than choosing its exit code. */
export function isViolent({ code }: Exit): boolean {
  return (['SIGKILL', ...CRASH_SIGNALS] as const).some((signal) => code === exitCodeOf(signal));
}

/** Completes "the container …". `written` is what it is that may be incomplete. */
export function describeUncleanStop({ code, description }: Exit, graceMs: number, written: string): string {
  const doubt = `so ${written} may be incomplete`;
  if (code === exitCodeOf('SIGKILL')) {
    const remedy = 'Have it handle SIGTERM, or raise closure_wait_timeout';
    return `was killed, since it did not exit within ${formatDuration(graceMs)} of SIGTERM, ${doubt}. ${remedy}`;
  }
  const crash = CRASH_SIGNALS.find((signal) => code === exitCodeOf(signal));
  if (crash) return `crashed with ${crash} (exit code ${code}) as it was stopped, ${doubt}`;
  return `${description} as it was stopped, ${doubt}. If that is how it ends well, list the code under exit_codes`;
}

/** A step that stopped uncleanly succeeded only because nothing read what it wrote, which may have changed since. */
export function whyNotReusable(step: StepContext, fields: ValueMap, data: Value | undefined): string | undefined {
  const code = data !== undefined && isMap(data) ? data.get('exit_code') : undefined;
  const written = typedFields({ exit_codes: STARTING_FIELDS.exit_codes }, fields);
  const consumed = typeof code === 'bigint' && !isCleanStop(Number(code), written) ? findConsumed(step) : undefined;
  return consumed && `it did not stop cleanly, and its ${consumed} is now read`;
}
