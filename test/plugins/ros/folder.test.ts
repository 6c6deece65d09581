// A recording that rosbag2 split into several files is one trace.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, folder, mcapOf } from './support.ts';

const at = (t: number, topic: string, msg = {}) => ({ t, topic, msg });
const metadata = (...names: string[]) =>
  `rosbag2_bagfile_information:\n  version: 9\n  relative_file_paths:\n${names.map((name) => `    - ${name}\n`).join('')}`;

let count = 0;
function recording(files: Record<string, string | Buffer>): string {
  const name = `recording-${count++}`;
  mkdirSync(join(folder, name));
  for (const [file, content] of Object.entries(files)) writeFileSync(join(folder, name, file), content);
  return name;
}

// The two files give their topics different numbers, and the second overlaps the first in time.
const first = await mcapOf([at(0, '/go'), at(1, '/range', { m: 5 }), at(3, '/tick', { n: 2 })]);
const second = await mcapOf([
  at(2, '/tick', { n: 1 }),
  at(3, '/tick', { n: 3 }),
  at(4, '/range', { m: 0 }),
  at(5, '/done'),
]);
// By their names, `run_10` would come before `run_9`.
const PARTS = { 'run_9.mcap': first, 'run_10.mcap': second };
const WHOLE = { ...PARTS, 'metadata.yaml': metadata(...Object.keys(PARTS)) };

test('its files are judged together, by time and then in the order that they are listed', async () => {
  const { checks } = await check(recording(WHOLE), [
    'globally: no /range {m < 1}',
    'globally: /go causes /done within 6 s',
    'globally: /tick as A forbids /tick {n <= @A.n}',
  ]);
  expect(checks).toMatchObject([{ passed: false, time: 4 }, { passed: true }, { passed: true, matched: 3n }]);
});

test.each([
  [
    'paths that start with the old name of the folder',
    { 'metadata.yaml': metadata('old/run_9.mcap', 'old/run_10.mcap') },
  ],
  ['files that were unpacked since', { 'metadata.yaml': metadata('run_9.mcap.zstd', 'run_10.mcap.zstd') }],
  ['a file of another name beside them', { 'merged.mcap': second }],
  [
    'a last file without messages',
    { 'run_11.mcap': await mcapOf([]), 'metadata.yaml': metadata('run_9.mcap', 'run_10.mcap', 'run_11.mcap') },
  ],
])('it may have %s', async (_, files) => {
  const { checks } = await check(recording({ ...WHOLE, ...files }), 'globally: some /tick');
  expect(checks).toMatchObject([{ passed: true, matched: 3n }]);
});

test.each([
  ['no metadata', PARTS, 'it is a folder without metadata.yaml, as when its recorder was killed'],
  [
    'a part missing',
    { 'run_9.mcap': first, 'metadata.yaml': WHOLE['metadata.yaml'] },
    'lists "run_10.mcap", which is not there',
  ],
  ['a part that is not listed', { ...PARTS, 'metadata.yaml': metadata('run_9.mcap') }, 'does not list "run_10.mcap"'],
  ['a part that is cut off', { ...WHOLE, 'run_10.mcap': second.subarray(0, -9) }, 'run_10.mcap: it is cut off'],
  ['empty metadata', { ...PARTS, 'metadata.yaml': '' }, 'does not list the files of a recording'],
  ['broken metadata', { ...PARTS, 'metadata.yaml': 'a: [' }, 'its metadata.yaml cannot be read'],
])('with %s it is an error', async (_, files, reason) => {
  expect((await check(recording(files), 'globally: some /go')).error).toContain(reason);
});
