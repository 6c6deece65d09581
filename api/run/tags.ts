// A run's tags: those that it is given, and the commit that it measures.
import { promisify } from 'node:util';
import type { Plan } from '../../engine/compile/plan.ts';
import type { Tags } from '../../engine/events.ts';
import { metricsWithin } from '../../engine/metrics/declared.ts';
import { grouped, quote } from '../../util/wording.ts';
import type { Call } from '../call.ts';
import { ConfigError } from '../errors.ts';

/** They go into the first line of the record, which must stay short. */
const MOST_BYTES = 16_384;
const GIT_TIMEOUT_MS = 10_000;

function checkTags(tags: Tags): void {
  const [name] = Object.entries(tags).find(([key, value]) => key === '' || typeof value !== 'string') ?? [];
  let message: string | undefined;
  if (name !== undefined) message = name === '' ? 'a tag has no name' : `the tag ${quote(name)} must be text`;
  else if (Buffer.byteLength(JSON.stringify(tags)) > MOST_BYTES)
    message = `the tags take more than the limit of ${grouped(MOST_BYTES)} bytes`;
  if (message !== undefined) throw new ConfigError([{ severity: 'error', code: 'invalid-value', message }]);
}

/** The commit's full ID, with `-dirty` if a tracked file has changed. There is none outside a work tree, or without git. */
async function commitTag({ session, setup }: Call): Promise<Tags> {
  // A file monitor is a program that the repository's own config names.
  const args = ['-c', 'core.fsmonitor=false', 'describe', '--always', '--dirty', '--abbrev=64', '--exclude=*'];
  const { execFile } = await import('node:child_process');
  const options = {
    cwd: session.options.contextFolder,
    env: setup.env,
    signal: session.signal,
    timeout: GIT_TIMEOUT_MS,
  };
  try {
    const { stdout } = await promisify(execFile)('git', args, options);
    return { commit: stdout.trim() };
  } catch {
    return {};
  }
}

/** Gives nothing if there is none. */
export async function tagsOf(call: Call, plan: Plan, given: Tags = {}): Promise<Tags | undefined> {
  checkTags(given);
  const wantsCommit = given.commit === undefined && metricsWithin(plan).length > 0;
  const tags = { ...given, ...(wantsCommit && (await commitTag(call))) };
  return Object.keys(tags).length > 0 ? tags : undefined;
}
