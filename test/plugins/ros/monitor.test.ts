// Holds the streaming monitor equal to a plain reading of the rules, which has the whole trace at hand.
import { jest } from '@jest/globals';
import fc from 'fast-check';
import { Judge } from '../../../plugins/ros/monitor/judge.ts';

const TOPICS = ['/a', '/b', '/c'];
const CHANNELS = Object.fromEntries(
  TOPICS.map((topic) => [topic, { topic, constants: new Map(), hasFixedFields: true }]),
);

/** Each is its text and its meaning, for a message, the opener `@P` and the pattern's first message `@F`. */
const ALONE = [
  ['', () => true],
  ['', () => true],
  ['{x > 0}', (m) => m.x > 0],
  ['{x = 1 or y = 2}', (m) => m.x === 1 || m.y === 2],
];
const WITH_OPENER = [['{x >= @P.x}', (m, p) => m.x >= p.x]];
const WITH_FIRST = [
  ['{x = @F.x}', (m, _, f) => m.x === f.x],
  ['{@F.x + 1 = y}', (m, _, f) => f.x + 1 === m.y],
  ['{x < @F.x}', (m, _, f) => m.x < f.x],
  ['{not x - @F.y >= 1}', (m, _, f) => !(m.x - f.y >= 1)],
  ['{y = @F.y and -@F.x < x - 3}', (m, _, f) => m.y === f.y && -f.x < m.x - 3],
  ['{x > @F.x implies y > @F.y}', (m, _, f) => !(m.x > f.x) || m.y > f.y],
  ['{x = @F.x or y > @F.x}', (m, _, f) => m.x === f.x || m.y > f.x],
  ['{abs(x - @F.x) = 1}', (m, _, f) => Math.abs(m.x - f.x) === 1],
  ['{x < @F.x and x + 2 > @F.x}', (m, _, f) => m.x < f.x && m.x + 2 > f.x],
];

function events(conditions, alias = '') {
  const selector = fc.tuple(fc.constantFrom(...TOPICS), fc.constantFrom(...conditions));
  return fc
    .uniqueArray(selector, { minLength: 1, maxLength: alias ? 1 : 2, selector: ([topic]) => topic })
    .map((all) => {
      const texts = all.map(([topic, [text]]) => `${topic} ${alias && `as ${alias}`} ${text}`);
      return {
        text: all.length > 1 ? `(${texts.join(' or ')})` : texts[0],
        test: (m, p, f) => all.some(([topic, [, meaning]]) => m.topic === topic && meaning(m, p, f)),
      };
    });
}

const properties = fc.tuple(fc.boolean(), fc.boolean(), fc.boolean()).chain(([hasAfter, hasUntil, isNamed]) => {
  const conditions = hasAfter ? [...ALONE, ...WITH_OPENER] : ALONE;
  return fc.record({
    after: hasAfter ? events(ALONE, 'P') : fc.constant(undefined),
    until: hasUntil ? events(conditions.slice(2)) : fc.constant(undefined),
    pattern: fc.constantFrom('causes', 'forbids', 'requires', ...(isNamed ? [] : ['no', 'some'])),
    first: events(conditions, isNamed ? 'F' : ''),
    second: events(isNamed ? WITH_FIRST : conditions),
    within: fc.constantFrom(Infinity, 1, 2, 5, 9),
  });
});

const field = fc.oneof({ arbitrary: fc.nat(3), weight: 12 }, fc.constantFrom(NaN, Infinity));
const traces = fc
  .array(fc.record({ gap: fc.nat(2), topic: fc.constantFrom(...TOPICS), x: field, y: field }), {
    maxLength: 24,
    size: 'max',
  })
  .map((steps) => steps.map((step, n) => ({ ...step, t: steps.slice(0, n + 1).reduce((t, { gap }) => t + gap, 0) })));

function textOf({ after, until, pattern, first, second, within }) {
  const scope =
    [after && `after ${after.text}`, until && `until ${until.text}`].filter(Boolean).join(' ') || 'globally';
  const body = ['no', 'some'].includes(pattern)
    ? `${pattern} ${first.text}`
    : `${first.text} ${pattern} ${second.text}`;
  return `${scope}: ${body}${within < Infinity ? ` within ${within} ms` : ''}`;
}

function stretchesOf({ after, until }, trace) {
  const opening = after ? trace.findIndex((m) => after.test(m)) : -1;
  if (after && opening < 0) return [];
  const [opener, rest] = [trace[opening], trace.slice(opening + 1)];
  const closing = until ? rest.findIndex((m) => until.test(m, opener)) : -1;
  const stretch = { opener, messages: closing < 0 ? rest : rest.slice(0, closing), isClosed: closing >= 0 };
  return [stretch, ...(after && closing >= 0 ? stretchesOf({ after, until }, rest.slice(closing + 1)) : [])];
}

function readPlainly(property, trace, end) {
  const { pattern, first, second, within } = property;
  let [matched, open] = [0, 0];
  const verdicts = stretchesOf(property, trace).map(({ opener, messages, isClosed }) => {
    const firsts = messages.filter((m) => first.test(m, opener));
    const isEarly = (m) => m.t - (opener?.t ?? 0) < within;
    const pairs = (f) => (m) => Math.abs(m.t - f.t) < within && second.test(m, opener, f);
    const isFollowed = (f) => messages.slice(messages.indexOf(f) + 1).some(pairs(f));
    const isPreceded = (f) => messages.slice(0, messages.indexOf(f)).some(pairs(f));
    const hasTime = (f) => !isClosed && within < Infinity && f.t + within > end;
    matched += firsts.length;
    open += firsts.filter((f) => !isFollowed(f)).length;
    return {
      no: !firsts.some(isEarly),
      some: firsts.some(isEarly),
      causes: firsts.every((f) => isFollowed(f) || hasTime(f)),
      forbids: !firsts.some(isFollowed),
      requires: firsts.every(isPreceded),
    }[pattern];
  });
  const passed = verdicts.every(Boolean);
  if (passed && pattern === 'causes' && open > 0 && end < within) return 'cannot be judged';
  return { passed, matched: BigInt(matched), open: passed && pattern === 'causes' ? BigInt(open) : undefined };
}

function stream(requirement, trace, end) {
  const judge = new Judge({ requirements: [requirement], allow_silent: true });
  for (const { t, topic, ...data } of trace)
    while (!judge.see({ time: BigInt(t * 1e6), channel: CHANNELS[topic], data }));
  return judge.conclude({ time: BigInt(end * 1e6), topics: [] })[0];
}

test('the monitor agrees with a plain reading of the rules', () => {
  const seen = new Set();
  const agrees = fc.property(properties, traces, fc.nat(3), (property, trace, tail) => {
    const end = (trace.at(-1)?.t ?? 0) + tail;
    const { passed, matched, open, message } = stream(textOf(property), trace, end);
    expect(/cannot be judged/.exec(message)?.[0] ?? { passed, matched, open }).toEqual(
      readPlainly(property, trace, end),
    );
    seen.add(`${property.pattern} ${passed} ${Boolean(property.after)} ${Boolean(property.until)}`);
  });
  fc.assert(agrees, { seed: 16, numRuns: 4000 });
  expect(seen.size).toBe(5 * 2 * 4);
});

// A monitor that compared each message with all earlier ones would not finish these.
describe('on a long trace', () => {
  const LENGTH = 100_000;
  const rising = Array.from({ length: LENGTH }, (_, t) => ({ t, topic: '/a', x: t }));

  test.each([
    ['/a as F forbids /a {x < @F.x}', 7],
    ['/a as F forbids /a {x = @F.x}', 7],
    ['/a as F forbids /a {x = @F.x} within 3 s', LENGTH - 2999],
    ['/a as F {x > 0} requires /a {x = @F.x - 1} within 3 s', LENGTH - 3000],
  ])('%s is violated only by the last message', (pattern, x) => {
    const verdict = stream(`globally: ${pattern}`, [...rising, { t: LENGTH, topic: '/a', x }], LENGTH);
    expect(verdict).toMatchObject({ passed: false, time: LENGTH / 1000 });
  });
});

test.each([
  '/a as F causes /b {exists i in x: (forall k in @F.x: x[@i] != @F.x[@k] and exists k in x: x[@k] > @i)}',
  '/a as F forbids /b {(forall i in x: x[@i] < 30) or (exists i in x: exists k in @F.x: x[@i] * @F.x[@k] = 899)}',
  'no /a {forall i in x: exists k in x: x[@i] < x[@k] + 1 and x[10] = 7}',
])('pauses do not change the verdict of %s', (pattern) => {
  const message = fc.record({
    topic: fc.constantFrom('/a', '/b'),
    x: fc.array(fc.nat(31), { maxLength: 25, size: 'max' }),
  });
  const run = (trace) =>
    stream(
      `globally: ${pattern}`,
      trace.map((each, t) => ({ ...each, t })),
      trace.length,
    );
  const [clock, see] = [jest.spyOn(performance, 'now'), jest.spyOn(Judge.prototype, 'see')];
  const agrees = fc.property(fc.array(message, { maxLength: 8 }), (trace) => {
    let now = 0;
    clock.mockImplementation(() => now);
    const unpaused = run(trace);
    clock.mockImplementation(() => (now += 1000));
    expect(run(trace)).toEqual(unpaused);
  });
  fc.assert(agrees, { seed: 16, numRuns: 40 });
  expect(see.mock.results.some(({ value }) => value === false)).toBe(true);
  jest.restoreAllMocks();
});
