// Where records live.
import { readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { quote } from '../util/wording.ts';
import type { Variables } from '../util/variables.ts';
import { RecordError } from './record-error.ts';
import { causeOf, isMissing } from '../util/errors.ts';

const RUN_ID = /^(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)-[\da-z]{1,32}$/;

export function recordsFolder(env: Variables): string {
  const state = env.XDG_STATE_HOME;
  // The XDG specification says to ignore a relative path.
  return join(state && isAbsolute(state) ? state : join(env.HOME || homedir(), '.local', 'state'), 'arcaflow');
}

/** The only way from an ID to a path. */
export function recordPath(folder: string, id: string): string {
  if (!RUN_ID.test(id)) {
    throw new RecordError(
      'not-found',
      `${quote(id)} is not a run ID, nor a part of one; give "latest", or one that "arcaflow runs" lists`,
    );
  }
  return join(folder, id, 'record.jsonl');
}

/** The second in which a run started, as its ID tells it, or 0 if that is no run's ID. */
export function timeOfId(id: string): number {
  return (RUN_ID.test(id) && Date.parse(id.replace(RUN_ID, '$1-$2-$3T$4:$5:$6Z'))) || 0;
}

/** The names of the folders that look like a run's. Links are not followed. */
export function runIds(folder: string): string[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && RUN_ID.test(entry.name))
      .map((entry) => entry.name);
  } catch (error) {
    if (isMissing(error)) return [];
    throw new RecordError('unreadable', `cannot read the records in ${folder}: ${causeOf(error)}`);
  }
}
