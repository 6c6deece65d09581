import { jest } from '@jest/globals';
import fs, { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchFolder } from '../support/runtimes.ts';

// The real calls, watched, so that a test can see a sync and fill the disk.
const fdatasyncSync = jest.fn(fs.fdatasyncSync);
const writeSync = jest.fn(fs.writeSync);
jest.unstable_mockModule('node:fs', () => ({ ...fs, fdatasyncSync, writeSync }));
const { listRuns, readPast, readRun, recordsFolder } = await import('../../record/index.ts');
const { activity, collect, created, ended, entriesOf, event, fileOf, finished, ID, record, started, work, WORKFLOW } =
  await import('./events.ts');

let folder;
beforeEach(() => {
  folder = join(scratchFolder(), 'state', 'arcaflow');
  fdatasyncSync.mockClear();
  writeSync.mockImplementation(fs.writeSync);
});

test.each([
  [{ XDG_STATE_HOME: '/state', HOME: '/home/a' }, '/state/arcaflow'],
  [{ HOME: '/home/a' }, '/home/a/.local/state/arcaflow'],
  [{ XDG_STATE_HOME: '', HOME: '/home/a' }, '/home/a/.local/state/arcaflow'],
  [{ XDG_STATE_HOME: 'relative', HOME: '/home/a' }, '/home/a/.local/state/arcaflow'],
])('with %j records go to %s', (env, expected) => expect(recordsFolder(env)).toBe(expected));

test('only its owner can read a record', () => {
  record(folder, [started(), finished()]);
  const modes = [folder, join(folder, ID), fileOf(folder)].map((path) => statSync(path).mode & 0o777);
  expect(modes).toEqual([0o700, 0o700, 0o600]);
});

test('the checksum is the CRC-32 that gzip uses, of the bytes before it', () => {
  record(folder, [started({ workflow: '/größe.yaml' }), finished()]);
  const [header] = readFileSync(fileOf(folder), 'utf8').split('\n');
  const zipped = gzipSync(header.slice(0, header.lastIndexOf(',"crc":')));
  expect(parseInt(JSON.parse(header).crc, 16)).toBe(zipped.readUInt32LE(zipped.length - 8));
});

test('what comes while loading is held until the run starts, and a load alone leaves nothing', () => {
  const { recorder } = record(folder, [event('log', -5, { level: 'info', message: 'loading' })]);
  expect(listRuns(folder)).toEqual([]);
  [started(), finished()].forEach((each) => recorder.record(each));
  expect(entriesOf(fileOf(folder)).map(({ type }) => type)).toEqual([undefined, 'log', 'result', 'end']);
});

test("a step's end is in the file at once, and on the disk if the step was deployed", () => {
  const { recorder } = record(folder, [started(), ...work('quick', 0, 1)]);
  expect(entriesOf(fileOf(folder)).at(-1)).toMatchObject({ type: 'step-ended', step: 'quick' });
  expect(fdatasyncSync).not.toHaveBeenCalled();
  let lastSynced;
  fdatasyncSync.mockImplementationOnce(() => (lastSynced = entriesOf(fileOf(folder)).at(-1)));
  [created('slow'), activity('slow', 1, 'deploying'), ended('slow', 2)].forEach((each) => recorder.record(each));
  expect(lastSynced).toMatchObject({ type: 'step-ended', step: 'slow' });
  recorder.record(finished());
});

test('other entries reach the file without a further event', () => {
  jest.useFakeTimers();
  const { recorder } = record(folder, [started(), created('a'), activity('a', 0, 'running')]);
  jest.advanceTimersByTime(200);
  expect(entriesOf(fileOf(folder)).at(-1)).toMatchObject({ type: 'step-activity' });
  recorder.record(finished());
  recorder.close();
  expect(jest.getTimerCount()).toBe(0);
  jest.useRealTimers();
});

test("a step's data is stored once, and a masked step's not at all", () => {
  const output = event('step-output', 1, { step: 'a', stage: 'outputs', output: 'success', data: 'kept' });
  const masked = ended('b', 1, 'token ***', { masked: true });
  record(folder, [started(), created('a'), output, ended('a', 1, 'kept'), created('b'), masked, finished()]);
  expect(readFileSync(fileOf(folder), 'utf8').match(/kept|token/g)).toEqual(['kept']);
});

test('a value far larger than any buffer comes back whole', async () => {
  const rows = Array.from({ length: 20_000 }, (_, row) => new Map().set('n', BigInt(row)).set('é', '✓'.repeat(50)));
  record(folder, [started(), created('a'), ended('a', 1, rows), finished(2, { outputId: 'success', data: rows })]);
  const { steps: past } = await readPast(folder, ID, WORKFLOW);
  const stored = past.get('a').ended.stages[0].data;
  expect([stored.length, stored.at(-1)]).toEqual([rows.length, rows.at(-1)]);
  expect(listRuns(folder)).toMatchObject([{ verdict: { passed: true } }]);
});

test('of an endless log the start and the end are kept', () => {
  const lines = Array.from({ length: 1000 }, (_, line) =>
    event('log', 0, { level: 'debug', step: 'a', message: `${line} `.padEnd(20_000, 'x') }),
  );
  record(folder, [started(), created('a'), ...lines, ended('a', 1), finished()]);
  const kept = entriesOf(fileOf(folder)).filter(({ type }) => type === 'log');
  const gap = kept.findIndex(({ level }) => level === 'warning');
  expect(kept[gap].message).toBe(`${1000 - (kept.length - 1)} lines were not recorded`);
  expect([kept[0], kept[gap - 1], kept.at(-1)].map(({ message }) => parseInt(message))).toEqual([0, gap - 1, 999]);
  expect(kept.length).toBeLessThan(500);
});

test('the start of a log is 8 MiB of what was printed, however short its lines are', () => {
  const printed = Array.from({ length: 300_000 }, (_, line) => String(line));
  const lines = printed.map((message) => event('log', 0, { level: 'debug', step: 'a', message }));
  record(folder, [started(), created('a'), ...lines, ended('a', 1), finished()]);
  const kept = entriesOf(fileOf(folder)).filter(({ type }) => type === 'log');
  expect(kept.map(({ message }) => message).join('\n') === printed.join('\n')).toBe(true);
  expect(kept.length).toBeLessThan(251_000);
});

test('live events give the same run as their record', async () => {
  const log = event('log', 1, { level: 'debug', step: 'a', message: 'said' });
  const events = [started(), ...work('a', 1, 2), log, finished(3, { outputId: 'success', data: new Map([[1n, 2]]) })];
  record(folder, events);
  const withoutChecksums = (run) => JSON.stringify(run, (key, value) => (key === 'crc' ? undefined : value));
  expect(JSON.parse(withoutChecksums(await readRun(folder, ID)))).toEqual(
    JSON.parse(withoutChecksums(collect(events))),
  );
});

test('a folder that cannot be made gives one warning', () => {
  const file = join(scratchFolder(), 'file');
  writeFileSync(file, '');
  const { recorder, warnings } = record(join(file, 'arcaflow'), [started(), ...work('a', 0, 1), finished()]);
  expect(warnings).toEqual([`this run is not recorded: cannot write to ${file}/arcaflow: not a directory`]);
  expect(recorder.healthy).toBe(false);
});

test('a disk that fills up gives one warning, and what was written can be read', async () => {
  const { recorder, warnings } = record(folder, [started(), ...work('a', 0, 1)]);
  writeSync.mockImplementationOnce((descriptor, bytes) => fs.writeSync(descriptor, bytes, 0, 10));
  writeSync.mockImplementationOnce(() => {
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  });
  [...work('b', 1, 2), ...work('c', 2, 3), finished()].forEach((each) => recorder.record(each));
  expect(warnings).toEqual([
    `the rest of this run is not recorded: cannot write to ${folder}: no space left on device`,
  ]);
  expect((await readRun(folder, ID)).steps.map(({ id }) => id)).toEqual(['a']);
});

test('a run never writes into the record of another, nor outside the folder', () => {
  record(folder, [started(), finished()]);
  const before = readFileSync(fileOf(folder), 'utf8');
  expect(record(folder, [started(), finished()]).warnings).toHaveLength(1);
  expect(record(folder, [started({ runId: '../out' }), finished()]).warnings).toHaveLength(1);
  expect(readFileSync(fileOf(folder), 'utf8')).toBe(before);
  expect(readdirSync(join(folder, '..'))).toEqual(['arcaflow']);
});
