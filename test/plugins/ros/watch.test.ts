import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { fromPlain, toPlain } from '../../../schema/plain.ts';
import { connect } from '../../sdk/connect.ts';
import { StandIn } from './bridge.ts';
import { deployer } from './support.ts';

const BOOL = { type: 'std_msgs/Bool' };
let bridge: StandIn;

beforeEach(async () => (bridge = await StandIn.start({ '/bump': BOOL, '/halt': BOOL })));
afterEach(() => bridge.close());

/** Resolves once the step says that it is ready, or has ended. */
async function watch(requirements: string | string[], options = {}) {
  const { plugin, connection } = await connect(deployer, 'ros');
  const input = fromPlain({ url: bridge.url, requirements: [requirements].flat(), ...options });
  const result = connection
    .run('run', 'watch', input)
    .then(({ outputId, data }) => ({ outputId, ...toPlain(data) }))
    .finally(() => plugin.remove());
  const wasReady = await Promise.race([
    new Promise((resolve) => connection.whenReady('run', () => resolve(true))),
    result.then(() => false),
  ]);
  return { result, wasReady, stop: () => (connection.cancel('run'), result) };
}

test('it judges all that was sent until it is stopped', async () => {
  const { stop } = await watch(['globally: /bump {data} causes /halt', 'globally: no /halt {data}']);
  bridge.publish('/bump', '{"data": true}');
  bridge.publish('/halt', '{"data": false}');
  bridge.publish('/halt', '{"data": true}');
  expect(await stop()).toMatchObject({
    outputId: 'error',
    checks: [
      { passed: true, matched: 1n, open: 0n },
      { passed: false, matched: 1n, topic: '/halt', value: '{"data":true}' },
    ],
  });
});

test('it ends after its duration, and a latched message counts', async () => {
  bridge.advertise('/map', { ...BOOL, latched: '{"data": true}' });
  const { result } = await watch('globally: some /map {data} within 50 ms', { duration: '100ms' });
  expect((await result).outputId).toBe('success');
});

test('messages in the time to ignore do not count, but show that the topic exists', async () => {
  bridge.advertise('/alarm', { ...BOOL, latched: '{}' });
  const { result } = await watch('globally: no /alarm', { duration: '200ms', ignore: '100ms' });
  expect(await result).toMatchObject({ outputId: 'success', checks: [{ matched: 0n }] });
});

test('a watch that is stopped in the time to ignore has judged nothing', async () => {
  const { stop } = await watch('globally: no /bump', { ignore: '1h', allow_silent: true });
  expect((await stop()).error).toContain('within the 1h to ignore');
});

describe('fail_fast', () => {
  test('ends at a message, and does not call the other requirements met', async () => {
    const { result } = await watch(['globally: no /bump', 'globally: no /halt'], { fail_fast: true });
    bridge.publish('/bump');
    const { checks } = await result;
    expect(checks.map(({ passed, message }) => [passed, message])).toEqual([
      [false, expect.stringContaining('violated: /bump at ')],
      [false, 'globally: no /halt: cannot be judged: another requirement failed first'],
    ]);
  });

  test('ends at a deadline, though no message comes to show that it has passed', async () => {
    const { result } = await watch('globally: /bump causes /halt within 100 ms', { fail_fast: true });
    bridge.publish('/bump');
    expect((await result).error).toMatch(/violated: \/bump at .* had no answer on \/halt before /);
  });
});

describe('a topic on which nothing came', () => {
  test('is an error that suggests the nearest one', async () => {
    bridge.typedefs = [];
    const { stop } = await watch('globally: no /bmup');
    expect((await stop()).error).toContain('nothing came on /bmup; did you mean "/bump"?');
  });

  test('is an error if the type is wrong, of which the bridge says nothing', async () => {
    const { stop } = await watch('globally: no /bump [std_msgs/String]');
    bridge.publish('/bump');
    expect((await stop()).error).toContain('nothing came on /bump');
  });

  test('passes with allow_silent', async () => {
    const { stop } = await watch('globally: no /alarm', { allow_silent: true });
    expect((await stop()).outputId).toBe('success');
  });

  test('fails even so if rosapi shows that the type is wrong', async () => {
    bridge.typedefs = [];
    const { stop } = await watch('globally: no /bump [std_msgs/String]', { allow_silent: true });
    expect((await stop()).error).toContain('/bump is of the type std_msgs/Bool, not std_msgs/String');
  });

  test('fails even so if the bridge has refused the type', async () => {
    const { stop } = await watch('globally: no /alarm [my/Alarm]', { allow_silent: true });
    bridge.send(JSON.stringify({ op: 'status', level: 'error', id: bridge.frames[0].id, msg: 'no such type' }));
    expect((await stop()).error).toContain('the bridge refused /alarm: no such type');
  });
});

describe.each([
  ['with', []],
  ['without', undefined],
])('%s rosapi, it hears a publisher that comes late', (_, typedefs) => {
  test.each([
    ['to a topic that did not exist', '', false],
    ['with a lower quality of service', '[std_msgs/msg/Bool]', true],
  ])('%s', async (_, type, isBestEffort) => {
    bridge.typedefs = typedefs;
    const { stop } = await watch(`globally: some /late ${type}`);
    bridge.advertise('/late', { ...BOOL, isBestEffort });
    await bridge.subscribed('/late');
    bridge.publish('/late');
    expect((await stop()).outputId).toBe('success');
  });
});

test('a topic that is heard with one type does not pass for another', async () => {
  const { stop } = await watch(['globally: some /bump [std_msgs/Bool]', 'globally: some /bump [std_msgs/String]']);
  bridge.publish('/bump');
  expect((await stop()).checks.map(({ message }) => message)).toEqual([
    expect.stringContaining('holds'),
    expect.stringContaining('/bump is of the type std_msgs/Bool, not std_msgs/String'),
  ]);
});

describe('a bridge that is slow to take frames', () => {
  test('has made the subscription, and got it only once, when the step is ready', async () => {
    let hasTakenFrames = false;
    bridge.hold = delay(2000).then(() => (hasTakenFrames = true));
    const { stop } = await watch('globally: no /bump');
    expect([hasTakenFrames, bridge.frames.filter(({ op }) => op === 'subscribe').length]).toEqual([true, 1]);
    await stop();
  });

  test('is waited for when it is asked for constants', async () => {
    bridge.typedefs = [{ constnames: ['PRESSED'], constvalues: ['1'] }];
    const { stop } = await watch('globally: some /bump {state = PRESSED}');
    bridge.hold = delay(2000);
    bridge.publish('/bump', '{"state": 1}');
    await bridge.called('/rosapi/topic_type');
    await bridge.hold;
    expect((await stop()).outputId).toBe('success');
  });
});

test.each([
  ['/late', true],
  ['/late [std_msgs/Bool]', false],
  ['/bump', false],
])('a verdict on %s tells whether the first messages may have come before it could subscribe', async (event, tells) => {
  [bridge.isRos1, bridge.typedefs] = [true, []];
  const [topic] = event.split(' ');
  const { stop } = await watch(`globally: some ${event}`);
  bridge.advertise(topic, BOOL);
  await bridge.subscribed(topic);
  bridge.publish(topic);
  expect((await stop()).checks[0].message.includes('may have been missed')).toBe(tells);
});

test('a quiet topic whose publishers stay the same is never left unwatched', async () => {
  bridge.typedefs = [];
  const { stop } = await watch('globally: no /bump', { allow_silent: true });
  await bridge.called('/rosapi/publishers', 3);
  await stop();
  expect(bridge.frames.filter(({ op }) => op === 'unsubscribe')).toEqual([]);
});

test('on ROS 1 a quiet topic is never left unwatched, even without rosapi', async () => {
  bridge.isRos1 = true;
  const { stop } = await watch('globally: no /bump', { allow_silent: true });
  // Six repeats take longer than the wait for a renewal.
  while (bridge.frames.filter(({ op }) => op === 'subscribe').length < 7) await once(bridge, 'received');
  expect((await stop()).checks[0].message).toMatch(/holds: no message matched on \/bump$/);
  expect(bridge.frames.filter(({ op }) => op === 'unsubscribe')).toEqual([]);
});

test('a verdict tells if its topic was left unwatched', async () => {
  const { stop } = await watch('globally: no /bump', { allow_silent: true });
  while (!bridge.frames.some(({ op }) => op === 'unsubscribe')) await once(bridge, 'received');
  expect((await stop()).checks[0].message).toContain('may have been missed while it subscribed anew to /bump');
});

test('it subscribes to all topics, with no queue, before any call that could hold up the bridge', async () => {
  await (await watch('globally: /bump causes /halt')).stop();
  expect(bridge.frames.slice(0, 2)).toEqual(
    ['/bump', '/halt'].map((topic) => ({ op: 'subscribe', id: expect.any(String), topic })),
  );
});

test.each([
  ['data = 9007199254740993 and data != 9007199254740992', '{"data": 9007199254740993}'],
  ['data - 1 = 18446744073709551614', '{"data": 18446744073709551615}'],
  [
    'a[0] != a[0] and a[1] < -1e308 and s = "NaN 12345678901234567"',
    '{"a": [NaN, -Infinity], "s": "NaN 12345678901234567"}',
  ],
  ['data = 0.10000000149011612', '{"data": 0.10000000149011612}'],
  ['data[2] = 255 and len(data) = 3 and 2 in data', '{"data": "AQL/"}'],
  ['len(data) = 2', '{"data": "AQI="}'],
  ['len(data) = 5 and len(str(name)) = 4', '{"data": "hello", "name": "idle"}'],
])('it reads {%s}', async (condition, message) => {
  const { stop } = await watch(`globally: some /bump {${condition}}`);
  bridge.publish('/bump', message);
  expect((await stop()).checks[0].message).toContain(': holds: ');
});

test('a verdict says so if it rests on null, which may be NaN or an infinity', async () => {
  const { stop } = await watch('globally: no /bump {data > 5}');
  bridge.publish('/bump', '{"data": null}');
  expect((await stop()).checks[0].message).toMatch(/holds: .* null read as NaN/);
});

describe('the type of a message', () => {
  const REQUIREMENT = 'globally: some /bump {state = PRESSED and len(name) = 4 and len(data) = 3}';
  const MESSAGE = '{"state": 1, "name": "left", "data": "left"}';

  test('gives constants, and tells text from bytes', async () => {
    const fields = { fieldnames: ['state', 'name', 'data'], fieldtypes: ['uint8', 'string', 'uint8'] };
    bridge.typedefs = [{ ...fields, constnames: ['RELEASED', 'PRESSED'], constvalues: ['0', '1'] }];
    const { stop } = await watch(REQUIREMENT);
    bridge.publish('/bump', MESSAGE);
    expect((await stop()).outputId).toBe('success');
  });

  test.each([
    [{}, 'no field or constant "PRESSED"; give its value under "constants"'],
    [{ PRESSED: '1' }, 'name may be text or bytes'],
  ])('is not guessed without rosapi', async (constants, reason) => {
    const { stop } = await watch(REQUIREMENT, { constants });
    bridge.publish('/bump', MESSAGE);
    expect((await stop()).error).toContain(reason);
  });
});

describe('it is an error', () => {
  const HOLDS = ['globally: no /bump', { allow_silent: true }] as const;

  test('if nothing listens, and the step is then never ready', async () => {
    await bridge.close();
    const { result, wasReady } = await watch(HOLDS[0], { url: bridge.url.replace('//', '//me:hunter2@') });
    const { error } = await result;
    expect(error).toContain('cannot connect: connect ECONNREFUSED');
    expect(error).not.toContain('hunter2');
    expect(wasReady).toBe(false);
  });

  test('if the connection is lost', async () => {
    const { result } = await watch(...HOLDS);
    await bridge.close();
    expect(await result).toMatchObject({ error: expect.stringContaining('was lost'), checks: [{ passed: false }] });
  });

  test('if the connection has died without a sign', async () => {
    const { stop } = await watch(...HOLDS);
    bridge.isDead = true;
    expect((await stop()).error).toContain('the bridge has stopped answering');
  });

  test('if a frame cannot be read', async () => {
    const { result } = await watch(...HOLDS);
    bridge.send('{"op": "publish", "topic": "/bump", "msg": {');
    expect((await result).error).toContain('the bridge sent what is no JSON object');
  });
});

const ENDLESS = 'globally: no /a {exists i in [0 to 999999]: exists k in [0 to 999999]: @i + @k < x}';

test('a requirement that cannot keep up does not outlast a stop', async () => {
  bridge.advertise('/a', BOOL);
  const { stop } = await watch(ENDLESS);
  bridge.publish('/a', '{"x": 0}');
  expect((await stop()).error).toContain('too slow: 1 message still waited');
});
