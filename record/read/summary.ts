// What the first and last lines of a record tell. Nothing here reads the lines between.
import { closeSync, constants, fstatSync, openSync, readSync } from 'node:fs';
import { decideVerdict, type Verdict } from '../../engine/verdict.ts';
import { storedVerdict } from '../format/stored-verdict.ts';
import { judgeProcess } from '../../util/process-identity.ts';
import { recordPath, timeOfId } from '../folder.ts';
import { checkEntry, FORMAT, isHeader, VERSION, type Header } from '../format/format.ts';
import { parseLine } from '../format/line.ts';
import { RecordError } from '../record-error.ts';
import { causeOf, isMissing } from '../../util/errors.ts';
import { isObject } from '../../util/json.ts';

/** A live engine touches its record this often, for readers on other machines, which cannot see its process. */
export const HEARTBEAT_MS = 60_000;
const SILENCE_MS = 5 * HEARTBEAT_MS;
const NEWLINE = 0x0a;
const CHUNK_BYTES = 2048;
const LONGEST_HEADER = 64 * 1024;
const HEADER_START = `{"format":"${FORMAT}",`;

const KILLED = decideVerdict({ stop: 'killed' });
export const RUNNING = decideVerdict({ stop: 'running' });

export interface RunSummary {
  readonly id: string;
  /** Absent if the record is cut off within its first line. */
  readonly workflow?: string | undefined;
  readonly resumedFrom?: string | undefined;
  readonly startedAt: number;
  /** For a killed engine, the time of its last entry; for a live one, now. */
  readonly endedAt: number;
  readonly verdict: Verdict;
  /** It ended before any step could start, so it has nothing to resume. */
  readonly refused?: boolean | undefined;
  readonly machine?: Header['machine'];
  readonly tags?: Header['tags'];
  /** Equal for runs that measured the same groups. Absent if it measured none, and empty if its record does not tell. */
  readonly groupsDigest?: string | undefined;
}

export function damaged(id: string, path: string, what: string): RecordError {
  return new RecordError('damaged', `the record of run ${id} is damaged: ${what} (${path})`);
}

export function unreadable(id: string, folder: string, error: unknown): RecordError {
  if (error instanceof RecordError) return error;
  if (isMissing(error)) return new RecordError('not-found', `there is no run ${id} in ${folder}`);
  return new RecordError('unreadable', `cannot read the record of run ${id} in ${folder}: ${causeOf(error)}`);
}

function withRecord<T>(folder: string, id: string, use: (descriptor: number, path: string) => T): T {
  const path = recordPath(folder, id);
  try {
    const descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      return use(descriptor, path);
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw unreadable(id, folder, error);
  }
}

function readAt(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  return bytes.subarray(0, readSync(descriptor, bytes, 0, length, position));
}

/** A later version may seal its lines in another way, so this looks at nothing else. */
function versionOf(line: Buffer): number | undefined {
  try {
    const json: unknown = JSON.parse(line.toString());
    return isObject(json) && json.format === FORMAT && typeof json.version === 'number' ? json.version : undefined;
  } catch {
    return undefined;
  }
}

function headerOf(descriptor: number, id: string, path: string): Header | undefined {
  let start = readAt(descriptor, 0, CHUNK_BYTES);
  if (!start.includes(NEWLINE)) start = readAt(descriptor, 0, LONGEST_HEADER);
  const end = start.indexOf(NEWLINE);
  if (end < 0 && HEADER_START.startsWith(start.toString('latin1', 0, HEADER_START.length))) return undefined;
  const line = start.subarray(0, Math.max(end, 0));
  const version = versionOf(line);
  if (version !== undefined && version > VERSION) {
    const versions = `its format is version ${version}, and this one reads up to version ${VERSION}`;
    throw new RecordError('too-new', `run ${id} was recorded by a newer version of arcaflow: ${versions}`);
  }
  let json: unknown;
  try {
    if (version !== undefined) json = parseLine(line);
  } catch (error) {
    throw damaged(id, path, `line 1 ${causeOf(error)}`);
  }
  if (!isHeader(json)) throw damaged(id, path, 'line 1 is not the header of a record');
  return json;
}

/** Gives nothing for a record that is cut off within its header. */
export function readHeader(folder: string, id: string): Header | undefined {
  return withRecord(folder, id, (descriptor, path) => headerOf(descriptor, id, path));
}

/** The offset just after the last line break before `end`, or 0. */
function lineStart(descriptor: number, end: number): number {
  for (let size = CHUNK_BYTES; end > 0; size = Math.min(size * 4, 1024 * 1024)) {
    const start = Math.max(0, end - size);
    const found = readAt(descriptor, start, end - start).lastIndexOf(NEWLINE);
    if (found >= 0) return start + found + 1;
    end = start;
  }
  return 0;
}

interface LastEntry {
  readonly time: number;
  /** Present if the entry is the run's end. */
  readonly verdict?: Verdict;
  readonly groupsDigest?: string | undefined;
}

function lastEntry(descriptor: number, id: string, path: string): LastEntry | undefined {
  const end = lineStart(descriptor, fstatSync(descriptor).size) - 1;
  const start = lineStart(descriptor, end);
  if (start === 0) return undefined;
  const line = readAt(descriptor, start, Math.min(end - start, CHUNK_BYTES));
  if (line.length < end - start) {
    const time = /^\{"time":(\d{1,15})\b/.exec(line.toString('latin1'))?.[1];
    return time === undefined ? undefined : { time: Number(time) };
  }
  try {
    const json = parseLine(line);
    const entry = checkEntry(json);
    return entry?.type === 'end'
      ? { time: entry.time, verdict: storedVerdict(entry), groupsDigest: entry.verdict ? entry.groupsDigest : '' }
      : { time: (json as { time: number }).time };
  } catch (error) {
    throw damaged(id, path, `its last line ${causeOf(error)}`);
  }
}

export function readSummary(folder: string, id: string): RunSummary {
  return withRecord(folder, id, (descriptor, path) => {
    const header = headerOf(descriptor, id, path);
    if (!header) return { id, startedAt: timeOfId(id), endedAt: timeOfId(id), verdict: KILLED };
    const { workflow, resumedFrom, refused, machine, tags, time: startedAt } = header;
    const run = { id, workflow, resumedFrom, refused, machine, tags, startedAt };
    let last = lastEntry(descriptor, id, path);
    if (!last?.verdict) {
      const owner = judgeProcess(header.owner);
      const touchedLately = Date.now() - fstatSync(descriptor).mtimeMs < SILENCE_MS;
      if (owner === 'alive' || (owner === 'unknown' && touchedLately)) {
        return { ...run, endedAt: Math.max(Date.now(), header.time), verdict: RUNNING };
      }
      // It may have ended well since the last look.
      last = lastEntry(descriptor, id, path);
    }
    const { time = 0, verdict = KILLED, groupsDigest } = last ?? {};
    return { ...run, endedAt: Math.max(time, startedAt), verdict, groupsDigest };
  });
}
