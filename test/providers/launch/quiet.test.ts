import { jest } from '@jest/globals';
import { CHORE_PATIENCE_MS, Quiet } from '../../../providers/shared/launch/quiet.ts';

const NEVER = new AbortController().signal;
/** Lets all that can happen without a timer happen. */
const settle = () => jest.advanceTimersByTimeAsync(0);

let full: AbortController;
let quiet: Quiet<ReturnType<typeof step>>;
let started: string[];

beforeEach(() => {
  jest.useFakeTimers();
  full = new AbortController();
  quiet = new Quiet(full.signal);
  started = [];
});
afterEach(() => void jest.useRealTimers());

function step(name: string, signal = NEVER) {
  const warnings: string[] = [];
  return { name, signal, warnings, log: (_level, message) => void warnings.push(message) };
}

function measure(name: string, signal?: AbortSignal) {
  const measured = step(name, signal);
  void quiet.beginMeasuring(measured).then(() => started.push(name));
  return measured;
}

/** Work that goes on until the test ends it. */
function chore(name: string) {
  const handle = {
    end: () => {},
    fail: () => {},
    work: () =>
      new Promise<void>((resolve, reject) => {
        started.push(name);
        Object.assign(handle, { end: resolve, fail: () => reject(new Error(name)) });
      }),
  };
  return handle;
}

function launch(name: string, due: AbortSignal | undefined, signal = NEVER) {
  const [who, handle] = [{ signal, due }, chore(name)];
  const result = quiet.whenAllowed(who, () => quiet.supply(who, name, handle.work));
  return Object.assign(handle, { result });
}

function remove(name: string, mayWait = true) {
  const handle = chore(name);
  void quiet.remove(mayWait, handle.work);
  return handle;
}

function copy(name: string, signal = NEVER) {
  const handle = chore(name);
  const mayWait = (measured) => measured.name === 'beside';
  void quiet.copy(signal, mayWait, handle.work);
  return handle;
}

test('nothing waits while nothing is measured', () => {
  launch('launch', NEVER);
  remove('removal');
  copy('copy');
  expect(started).toEqual(['launch', 'removal', 'copy']);
});

test('chores wait for the last measured step, and the next one waits for each of them', async () => {
  const [first, second] = [measure('beside'), measure('second')];
  await settle();
  const chores = [launch('launch', NEVER), remove('removal'), copy('copy')];
  quiet.endMeasuring(second);
  expect(started).toEqual(['beside', 'second']);

  quiet.endMeasuring(first);
  measure('next');
  for (const each of chores) {
    await settle();
    expect(started.slice(2)).toEqual(['launch', 'removal', 'copy']);
    each.end();
  }
  await settle();
  expect(started.at(-1)).toBe('next');
});

test('a chore that fails rejects for its owner only', async () => {
  const failing = launch('launch', NEVER);
  measure('measured');
  failing.fail();
  await expect(failing.result).rejects.toThrow('launch');
  await settle();
  expect(started).toEqual(['launch', 'measured']);
});

test('what the workflow needs goes ahead, and no step waits for it', async () => {
  measure('measured');
  await settle();
  const [due, stop] = [new AbortController(), new AbortController()];
  launch('needed later', due.signal);
  launch('stopped', NEVER, stop.signal);
  launch('needed', undefined);
  due.abort();
  measure('second');
  await settle();
  stop.abort();
  expect(started).toEqual(['measured', 'needed', 'needed later', 'second', 'stopped']);
});

test('a copy waits only for the steps that it may wait for, and not once its step is stopped', async () => {
  measure('other');
  copy('first');
  measure('beside');
  const stop = new AbortController();
  copy('second', stop.signal);
  await settle();
  expect(started).toEqual(['first', 'other']);
  stop.abort();
  expect(started.at(-1)).toBe('second');
});

test('only the last four removals are put off, and none that must not be', async () => {
  measure('measured');
  await settle();
  for (const name of 'abcdef') remove(name);
  remove('urgent', false);
  expect(started).toEqual(['measured', 'a', 'b', 'urgent']);
});

test('chores that begin after a step has asked do not keep it waiting', async () => {
  const early = remove('early');
  measure('measured');
  remove('late', false);
  early.end();
  await settle();
  expect(started).toEqual(['early', 'late', 'measured']);
});

test('once room is short, what holds room goes at once, and no step waits for a launch', async () => {
  launch('waits for room', NEVER);
  measure('beside');
  remove('removal');
  copy('copy');
  await settle();
  expect(started).toEqual(['waits for room']);
  full.abort();
  await settle();
  remove('later removal');
  launch('ahead of need', NEVER);
  expect(started).toEqual(['waits for room', 'removal', 'copy', 'beside', 'later removal']);
});

test('a step that is stopped waits no longer', async () => {
  remove('endless');
  const stop = new AbortController();
  const { warnings } = measure('measured', stop.signal);
  stop.abort();
  await settle();
  expect([started, warnings]).toEqual([['endless', 'measured'], []]);
});

test('a chore that never ends delays one step, which says so', async () => {
  launch('the launch of x', NEVER);
  const first = measure('first');
  await jest.advanceTimersByTimeAsync(CHORE_PATIENCE_MS);
  measure('second');
  await settle();
  expect(started).toEqual(['the launch of x', 'first', 'second']);
  expect(first.warnings).toEqual([
    expect.stringMatching(/^it starts although the launch of x has not ended within 5m/),
  ]);
});
