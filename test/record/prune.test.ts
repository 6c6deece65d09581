import { existsSync, mkdirSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/runtimes.ts';
import { decideVerdict } from '../../engine/verdict.ts';
import { event, fileOf, finished, idAt, orphan, record, START, started, work } from './events.ts';

const DAY = 86_400_000;
let folder;
beforeEach(() => (folder = scratchFolder()));

function addRun(
  daysAgo: number,
  { live = false, endedDaysAgo = daysAgo, events = [], end = finished(), ...more } = {},
) {
  const time = START - daysAgo * DAY;
  const runId = idAt(time);
  record(folder, [started({ runId, time, ...more }), ...events, ...(live ? [] : [end])]);
  const written = new Date(START - endedDaysAgo * DAY);
  utimesSync(fileOf(folder, runId), written, written);
  return runId;
}

/** What is left beside the run that prunes. */
function left(keep) {
  expect(record(folder, [started(), finished()], keep).warnings).toEqual([]);
  expect(existsSync(fileOf(folder))).toBe(true);
  return readdirSync(folder).filter((name) => name !== idAt(START));
}

test('keeps the newest runs, of which the new one is one', () => {
  const runs = [4, 3, 2, 1].map((days) => addRun(days));
  expect(left({ runs: 3 })).toEqual(runs.slice(2));
});

test.each([
  [10, 10],
  [11, 9],
])('a surplus of a tenth waits: of %i earlier runs, with ten to keep, %i are left', (earlier, kept) => {
  const runs = Array.from({ length: earlier }, (_, index) => addRun(20 - index));
  expect(left({ runs: 10 })).toEqual(runs.slice(-kept));
});

test('by default removes what ended over 90 days ago', () => {
  const [long, , recent] = [addRun(100, { endedDaysAgo: 89 }), addRun(91), addRun(89)];
  expect(left({})).toEqual([long, recent]);
});

test('never takes a live run, but does take a killed one', () => {
  const [live, killed] = [addRun(200, { live: true }), addRun(199, { live: true })];
  orphan(fileOf(folder, killed));
  expect(left({ runs: 0, days: 0 })).toEqual([live]);
});

test('keeps the whole chain that a kept run was resumed from, and no other chain', () => {
  const first = addRun(9);
  const second = addRun(8, { resumedFrom: first });
  addRun(6, { resumedFrom: addRun(7) });
  const third = addRun(1, { resumedFrom: second });
  expect(left({ runs: 2 })).toEqual([first, second, third]);
});

test("keeps each workflow's latest run if that did not succeed, and looks past those that were refused", () => {
  const failed = { workflow: '/other.yaml', end: finished(0, { outcome: 'failed' }) };
  const [, latest, , refused] = [
    addRun(5, failed),
    addRun(4, failed),
    addRun(3, { ...failed, refused: true }),
    addRun(2, { ...failed, refused: true }),
  ];
  expect(left({ runs: 1 })).toEqual([latest, refused]);
});

test('keeps a run that owes an undo, ended or killed, until a later run has paid that', () => {
  const owed = event('undo-owed', 0, { key: 'a>b', step: 'a', undo: 'b' });
  const owing = { events: [owed], end: finished(0, { verdict: decideVerdict({ faults: ['undo-owed'] }) }) };
  const ended = addRun(9, owing);
  const [killed, paid] = [[owed], [owed, event('undo-paid', 0, { key: 'a>b' }), ...work('b', 0, 1)]].map((events, at) =>
    addRun(8 - at, { live: true, events }),
  );
  for (const id of [killed, paid]) orphan(fileOf(folder, id));
  addRun(5, { resumedFrom: addRun(6, owing) });
  expect(left({ runs: 1 })).toEqual([ended, killed]);
});

test('touches nothing that is not a record of this version', () => {
  const [annotated, newer, foreign] = [5, 4, 3].map((days) => addRun(days));
  writeFileSync(join(folder, annotated, 'notes.txt'), '');
  writeFileSync(fileOf(folder, newer), '{"format":"arcaflow-record","version":2}\n');
  writeFileSync(fileOf(folder, foreign), 'mine\n');
  mkdirSync(join(folder, 'other'));
  const elsewhere = scratchFolder();
  record(elsewhere, [started(), finished()]);
  const link = idAt(START - DAY);
  symlinkSync(join(elsewhere, idAt(START)), join(folder, link));
  expect(left({ runs: 1 })).toEqual([annotated, newer, foreign, link, 'other']);
  expect(readdirSync(join(folder, annotated))).toEqual(['notes.txt']);
  expect([fileOf(folder, newer), fileOf(folder, foreign), fileOf(elsewhere)].every(existsSync)).toBe(true);
});
