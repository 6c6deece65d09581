// Event streams written out by hand, for what a real run cannot be made to do on cue.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Recorder, RunCollector } from '../../record/index.ts';
import { lineBytes, putLine } from '../../record/format/line.ts';
import { storedVerdict } from '../../record/format/stored-verdict.ts';

export const START = Date.parse('2026-03-01T12:00:00Z');
export const WORKFLOW = '/project/workflow.yaml';

export const idAt = (time: number, suffix = 'aaaa') =>
  `${new Date(time).toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-')}-${suffix}`;
export const ID = idAt(START);

export const started = (more = {}) => ({ type: 'run-started', time: START, runId: ID, workflow: WORKFLOW, ...more });
export const finished = (at = 0, { outcome = 'succeeded', ...more } = {}) => ({
  type: 'run-ended',
  time: START + at,
  outcome,
  verdict: storedVerdict({ outcome }),
  diagnostics: [],
  ...more,
});
export const event = (type: string, at: number, more: object) => ({ type, time: START + at, ...more });
export const created = (step: string, after: string[] = [], kind = 'plugin', at = 0) =>
  event('step-created', at, { step, kind, after });
export const activity = (step: string, at: number, activity: string) =>
  event('step-activity', at, { step, stage: 'running', activity });
export const ended = (step: string, at: number, data: unknown = new Map(), more = {}) =>
  event('step-ended', at, {
    step,
    outcome: 'succeeded',
    stages: [{ stage: 'outputs', output: 'success', data }],
    cause: 'finished',
    masked: false,
    reused: false,
    artifacts: [],
    ...more,
  });

/** A step that runs from one time to another. */
export const work = (step: string, from: number, to: number, after: string[] = [], more = {}) => [
  created(step, after),
  activity(step, 0, 'waiting'),
  activity(step, from, 'running'),
  ended(step, to, new Map(), more),
];

export function record(folder: string, events, keep = { days: 1e6 }) {
  const warnings: string[] = [];
  const recorder = new Recorder({ folder, keep, warn: (message) => warnings.push(message) });
  for (const each of events) recorder.record(each);
  if (events.at(-1)?.type === 'run-ended') recorder.close();
  return { recorder, warnings };
}

export function collect(events) {
  const collector = new RunCollector();
  for (const each of events) collector.add(each);
  return collector.run();
}

export const fileOf = (folder: string, id = ID) => join(folder, id, 'record.jsonl');

export function entriesOf(file: string) {
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line));
}

/** Writes a record's entries anew, with right checksums. */
export function rewrite(file: string, change: (entries) => object[]) {
  const lines = change(entriesOf(file)).map((entry) => {
    const json = JSON.stringify({ ...entry, crc: undefined });
    const line = Buffer.alloc(lineBytes(json));
    putLine(json, line, 0);
    return line;
  });
  writeFileSync(file, Buffer.concat(lines));
}

/** Makes a record that of an engine that is gone: this process's number now belongs to a later one. */
export function orphan(file: string) {
  rewrite(file, ([header, ...rest]) => [{ ...header, owner: { ...header.owner, startTicks: '1' } }, ...rest]);
}
