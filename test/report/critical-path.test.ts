import { criticalPath } from '../../report/page/critical-path.ts';
import { activity, collect, created, ended, event, finished, started, work } from '../record/events.ts';

function pathOf(events, end = finished(100)) {
  const { links } = criticalPath(collect([started(), ...events, end]));
  return links.map(({ step, share }) => `${step.path} ${share}`);
}

test('follows the slower side of a diamond', () => {
  const sides = [...work('slow', 10, 60, ['a']), ...work('fast', 10, 20, ['a'])];
  const events = [...work('a', 0, 10), ...sides, ...work('z', 60, 70, ['fast', 'slow'])];
  expect(pathOf(events)).toEqual(['a 10', 'slow 50', 'z 10']);
});

test('keeps the order of steps that end in one millisecond', () => {
  expect(pathOf([...work('c', 0, 0, ['b']), ...work('b', 0, 0, ['a']), ...work('a', 0, 0)])).toEqual([
    'a 0',
    'b 0',
    'c 0',
  ]);
});

test('counts a service while it starts and stops, and not what the end of the run closed', () => {
  const ready = event('step-output', 5, { step: 'sim', stage: 'starting', output: 'started', data: new Map() });
  const closed = work('idle', 0, 90, [], { cause: 'closed' });
  expect(pathOf([...work('sim', 0, 52), ready, ...work('drive', 5, 50, ['sim']), ...closed])).toEqual([
    'sim 5',
    'drive 45',
    'sim 2',
  ]);
});

test('a long step is the path even if a short one used its start', () => {
  const ready = event('step-output', 5, { step: 'load', stage: 'starting', output: 'started', data: new Map() });
  expect(pathOf([...work('load', 0, 90), ready, ...work('poke', 5, 10, ['load'])])).toEqual(['load 90']);
});

test('goes through the items that took turns', () => {
  const item = (index, from, to) => [
    event('item-started', from, { step: 'loop', index }),
    ...work(`loop[${index}].a`, from, to),
    event('item-ended', to, { step: 'loop', index, failed: false }),
  ];
  const items = [...item(0, 0, 30), ...item(1, 0, 10), ...item(2, 10, 50), ...item(3, 30, 40)];
  const events = [created('loop', [], 'foreach'), activity('loop', 0, 'looping'), ...items, ended('loop', 50)];
  expect(pathOf(events)).toEqual(['loop[1].a 10', 'loop[2].a 40']);
});

test('of an interrupted run it ends in what was still running', () => {
  const events = [...work('a', 0, 10), ...work('b', 10, 80, ['a'], { cause: 'closed' })];
  expect(pathOf(events, finished(100, { outcome: 'interrupted' }))).toEqual(['a 10', 'b 70']);
});
