import rosmsg from '@foxglove/rosmsg';
import { MessageWriter } from '@foxglove/rosmsg-serialization';
import fc from 'fast-check';
import { check, mcapOf } from './support.ts';

const LAYOUTS = [
  {},
  { chunkSize: 100 },
  { useChunks: false },
  { chunkSize: 100, useMessageIndex: false },
  { chunkSize: 100, useChunkIndex: false, useStatistics: false, repeatChannels: false, repeatSchemas: false },
];

const at = (t: number, topic: string, msg = {}) => ({ t, topic, msg });

test.each(LAYOUTS)('messages are judged by time, and then by their place in a file with %j', async (layout) => {
  const times = fc.sample(fc.nat(20), { seed: 16, numRuns: 80 });
  const ranks = times.map((_, place) => place).sort((a, b) => times[a] - times[b]);
  const entries = times.map((t, place) => at(t, '/a', { rank: ranks.indexOf(place) }));
  const { checks } = await check(await mcapOf(entries, layout), 'globally: /a as A forbids /a {rank <= @A.rank}');
  expect(checks).toMatchObject([{ passed: true, matched: 80n }]);
});

test('a topic that is not asked about is not decoded', async () => {
  const types = { '/camera': { encoding: 'protobuf' } };
  const bag = await mcapOf([at(0, '/a'), at(1, '/camera'), at(2, '/broken', '{"x":')], { types });
  expect((await check(bag, 'globally: some /a')).outputId).toBe('success');
  expect((await check(bag, 'globally: some /camera')).error).toContain('it is "protobuf", not ros1, cdr or json');
  expect((await check(bag, 'globally: some /broken')).error).toContain('/broken at 2 s cannot be decoded');
});

test('a changed byte in a chunk is found by its checksum', async () => {
  const bag = await mcapOf([at(0, '/a', { state: 'crashed' })]);
  bag.write('C', bag.indexOf('crashed'));
  expect((await check(bag, 'globally: no /a {state = "crashed"}')).error).toContain("a chunk's checksum is wrong");
});

describe('an MCAP file', () => {
  const ros1 = {
    encoding: 'ros1',
    format: 'ros1msg',
    name: 'lab/Level',
    definition: 'uint8 HIGH=3\nuint8 level\nduration age',
  };
  const ros1Bytes = new MessageWriter(rosmsg.parse(ros1.definition)).writeMessage({
    level: 3,
    age: { sec: -2, nsec: 5 },
  });
  const idl = {
    encoding: 'cdr',
    format: 'ros2idl',
    name: 'lab/msg/Level',
    definition: `${'='.repeat(80)}\nIDL: lab/msg/Level
module lab { module msg { module Level_Constants { const uint8 HIGH = 3; }; struct Level { uint8 level; int32 n; }; }; };`,
  };
  const judge = async (type, bytes, condition) =>
    check(
      await mcapOf([at(0, '/a', Uint8Array.from(bytes))], { types: { '/a': type } }),
      `globally: some /a {${condition}}`,
    );

  test.each([
    ['ROS 1 messages', ros1, ros1Bytes, 'age.secs = -2 and age.nsecs = 5'],
    ['types in IDL', idl, [0, 1, 0, 0, 3, 0, 0, 0, 2, 1, 0, 0], 'n = 258'],
    ['big-endian CDR', idl, [0, 0, 0, 0, 3, 0, 0, 0, 0, 0, 1, 2], 'n = 258'],
  ])('may hold %s', async (_, type, bytes, condition) => {
    expect((await judge(type, bytes, `level = HIGH and ${condition}`)).error).toBeUndefined();
  });

  test.each([
    ['longer', [...ros1Bytes, 0]],
    ['shorter', ros1Bytes.slice(0, -1)],
  ])('is an error if a message is %s than its type', async (_, bytes) => {
    expect((await judge(ros1, bytes, 'level = 3')).error).toContain('/a at 0 s cannot be decoded');
  });
});

test('ignore drops early messages, and bounds count from its end', async () => {
  const bag = await mcapOf([at(0, '/alarm'), at(1.999, '/alarm'), at(2, '/edge'), at(2.5, '/go'), at(9, '/end')]);
  const requirements = ['no /alarm', 'some /edge', 'some /go within 1 s', 'some /go within 500 ms'];
  const { checks } = await check(
    bag,
    requirements.map((each) => `globally: ${each}`),
    { ignore: '2s' },
  );
  expect(checks.map(({ passed }) => passed)).toEqual([true, true, true, false]);
  expect((await check(bag, 'globally: no /alarm', { ignore: '10s' })).error).toContain('within the 10s to ignore');
});

test('constants give values to capital names', async () => {
  const bag = await mcapOf([at(0, '/a', { x: 3, mode: 'auto', on: true })]);
  const constants = { TOP: '2.5', MODE: 'auto', ON: 'true', SIZES: ['1', '3'] };
  const requirement = 'globally: some /a {x > TOP and mode = MODE and on = ON and x in SIZES}';
  expect((await check(bag, requirement, { constants })).error).toBeUndefined();
});

test('a verdict has the notes, the deciding message, its time, and the count', async () => {
  const bag = await mcapOf([at(0, '/a', { x: 0 }), at(1.5, '/a', { x: 7, y: 1 }), at(2, '/a', { x: 8 })]);
  const { checks } = await check(bag, '# id: low\n# title: "Stays low"\nglobally:\n  no /a {x > 5}');
  expect(checks).toEqual([
    {
      requirement: 'globally: no /a {x > 5}',
      id: 'low',
      title: 'Stays low',
      passed: false,
      message: 'low: violated: /a {"x":7} at 1.5 s matches',
      topic: '/a',
      value: '{"x":7,"y":1}',
      time: 1.5,
      matched: 2n,
    },
  ]);
});

test.each([
  ['globally: no /alarm', 'nothing came on /alarm; did you mean "/robot/alarm"?'],
  ['after /strat: no /robot/alarm', 'nothing came on /strat; did you mean "/start"?'],
  ['globally: no /temperature', 'there are /robot/alarm and /start'],
])('"%s" passes only with allow_silent', async (requirement, reason) => {
  const bag = await mcapOf([at(0, '/start'), at(1, '/robot/alarm')]);
  expect((await check(bag, requirement)).error).toContain(reason);
  expect((await check(bag, requirement, { allow_silent: true })).outputId).toBe('success');
});

test.each([
  ['a missing file', async () => 'absent.bag', 'there is no such file'],
  ['an empty file', async () => Buffer.alloc(0), 'it is empty'],
  ['another kind of file', async () => Buffer.from('time,x\n'), 'neither a ROS 1 bag nor an MCAP file'],
  ['a recording without messages', () => mcapOf([], { declared: ['/a'] }), 'it holds no messages'],
  ['a recording without its end', async () => (await mcapOf([at(0, '/b')])).subarray(0, -8), 'mcap recover'],
])('%s is an error', async (_, make, reason) => {
  expect(await check(await make(), 'globally: no /a')).toMatchObject({
    error: expect.stringContaining(reason),
    checks: [{ passed: false }],
  });
});

test.each(LAYOUTS)('messages from before the clock was set do not move the start, with %j', async (layout) => {
  const timeOfSecond = async (first) => {
    const bag = await mcapOf([at(0, '/early'), at(first, '/other'), at(first + 1, '/a')], { ...layout, epoch: 0n });
    return (await check(bag, ['globally: some /a', 'globally: some /early'])).checks.map(({ time }) => time);
  };
  expect(await timeOfSecond(1_700_000_000)).toEqual([1, 0]);
  expect(await timeOfSecond(2)).toEqual([3, 0]);
});

const EMPTY = `\n${'='.repeat(80)}\nMSG: std_msgs/Empty\n`;
const [ROS1, CDR] = [
  { encoding: 'ros1', format: 'ros1msg' },
  { encoding: 'cdr', format: 'ros2msg' },
];

test.each([
  [ROS1, `std_msgs/Empty[] a${EMPTY}`, '03000000', 'holds'],
  [ROS1, 'uint32 a', 'ffffffff', 'holds'],
  [ROS1, `std_msgs/Empty[] a${EMPTY}`, 'f0ffff7f', 'more than the message can hold'],
  [ROS1, `std_msgs/Empty[200000] a${EMPTY}`, '', 'limit of 100,000'],
  [ROS1, 'bool[30000000] a', '', 'limit of 1,000,000'],
  [CDR, 'string[] a', '00010000ffffff01', 'more than the message can hold'],
])('the counts of arrays are checked: %j %j', async (type, definition, hex, said) => {
  const bag = await mcapOf([at(0, '/a', Buffer.from(hex, 'hex'))], { types: { '/a': { ...type, definition } } });
  expect((await check(bag, 'globally: some /a')).checks[0].message).toContain(said);
});
