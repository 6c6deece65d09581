import fc from 'fast-check';
import { FUNCTIONS } from '../../../plugins/ros/hpl/functions.ts';
import { parseRequirement } from '../../../plugins/ros/hpl/index.ts';
import { PropertyParser } from '../../../plugins/ros/hpl/parser.ts';
import { Judge } from '../../../plugins/ros/monitor/judge.ts';

const angle = (axis: string) => ({ x: 0, y: 0, z: 0, [axis]: Math.sin(0.25), w: Math.cos(0.25) });
const DATA = {
  ...{ n: -6, s: 'ab', t: true, a: [4, 6, 10], empty: [], scan: [NaN, 2], big: 2n ** 63n - 1n },
  ...{ notes: 1, to: 2, pose: { in: [{ x: 3 }] }, qx: angle('x'), qy: angle('y'), qz: angle('z') },
};

function judge(requirement: string) {
  const judge = new Judge({ requirements: [requirement], allow_silent: true });
  while (!judge.see({ time: 0n, channel: { topic: '/a', constants: new Map(), hasFixedFields: true }, data: DATA }));
  return judge.conclude({ time: 0n, topics: [] })[0].message;
}

const near = (left: string, right: string) => `abs(${left} - ${right}) < 1e-9`;

const TRUE = [
  '2 ** 3 ** 2 = 64 and -3 ** 2 = 9 and 1 + 2 * 3 - 4 - 1 = 2 and 7 / 2 = 3.5',
  't or False and False',
  'not (False implies True implies False)',
  '(t iff n < 0) and not n = 1 and t = true',
  '.5e-3 = 0.0005 and n > -INF and E > 2.7',
  'notes = 1 and to = 2 and pose.in[to - 2].x = 3',
  'n in {1, -6} and s in {"ab"} and 6 in a and not 1 in a',
  '0.5 in [0 to 1] and 1 in ![0 to 1] and not 0 in ![0 to 1] and not 1 in [0 to 1]!',
  'exists k in a: @k = 2',
  'not exists k in a: @k = 4',
  'forall k in [0.5 to 3]!: a[@k] > 4',
  'forall k in {4, 6}: exists j in a: a[@j] = @k',
  'forall k in empty: empty[@k] > 0',
  'big - 1 = 9223372036854775806 and big != 9223372036854775806',
  'abs(n) = 6 and bool(n) and not bool(0) and int(-1.9) = -1 and float("1.5") = 1.5 and str(n) = "-6"',
  'len(a) = 3 and len(s) = 2 and sum(a) = 20 and prod(a) = 240 and gcd(a) = 2 and max(a) = 10 and min(a) = 4',
  'min(scan) = 2 and sum([1 to 4]) = 10 and max({n, 1}) = 1',
  'sqrt(9) = 3 and ceil(1.2) = 2 and floor(-1.2) = -2 and deg(PI) = 180 and rad(180) = PI',
  [near('sin(PI / 6)', '0.5'), near('cos(PI / 3)', '0.5'), near('tan(PI / 4)', '1')].join(' and '),
  [near('asin(0.5)', 'PI / 6'), near('acos(0.5)', 'PI / 3'), near('atan(1)', 'PI / 4')].join(' and '),
  [near('roll(qx)', '0.5'), near('pitch(qy)', '0.5'), near('yaw(qz)', '0.5'), 'yaw(qx) = 0'].join(' and '),
];

test.each(TRUE)('{%s} is true', (condition) => {
  expect(judge(`globally: some /a {${condition}}`)).toContain(': holds: ');
  expect(judge(`globally: some /a {not (${condition})}`)).toContain(': violated: ');
});

test('every function is tested', () => {
  expect([...FUNCTIONS.keys()].filter((name) => !new RegExp(`\\b${name}\\(`).test(TRUE.join()))).toEqual([]);
});

test.each([
  ['nn = 1', 'it has no field "nn"'],
  ['a[3] = 1', 'a has no index 3: its length is 3'],
  ['a[-1] = 1', 'a has no index -1'],
  ['s = 1', 'the text "ab" cannot be compared with the number 1'],
  ['n', 'n is the number -6, not a truth value'],
  ['1 / (n + 6) > 0', '1 is divided by zero'],
  ['sqrt(n) > 0', 'sqrt(-6) is no real number'],
  ['max(empty) > 0', 'an empty array has no max'],
  ['yaw(pose) > 0', 'as a quaternion has'],
  ['exists k in [0 to INF]: @k < 0', 'is not within the limit'],
])('{%s} is an error, and not "no match"', (condition, reason) => {
  const message = judge(`globally: no /a {${condition}}`);
  expect(message).toContain('cannot be judged: /a at 0 s: ');
  expect(message).toContain(reason);
});

// The mistake starts at the ▸.
test.each([
  ['▸no /a', 'expected "globally", "after" or "until"'],
  ['globally: no /a within ▸0 s', 'within no time'],
  ['globally: no /a within 1 ▸min', 'the units are s and ms'],
  ['globally: no /a ▸or /b', 'put alternatives in parentheses'],
  ['globally: no (/a or ▸/a)', 'twice among the alternatives'],
  ['globally: no /a [▸Bool]', 'is no type of message'],
  ['globally: no /a {0 < x ▸< 1}', 'join comparisons with "and"'],
  ['globally: no /a {x ▸&& y}', 'write "and"'],
  ['globally: no /a {▸x + 1}', 'must be a truth value'],
  ['globally: no /a {x < ▸"b"}', 'must be a number'],
  ['globally: no /a {x = "b" and ▸x > 1}', 'is used elsewhere as text'],
  ['globally: no /a {▸x = NAN}', 'x != x'],
  ['globally: no /a {▸x in {1, -NAN}}', 'x != x'],
  ['globally: no /a {▸log(x) > 1}', 'two arguments'],
  ['globally: no /a {forall ▸k in a: x > 1}', 'is not used'],
  ['globally: /a {x = ▸@B.x} causes /b as B', 'is not visible here'],
  ['globally: /a as A causes /b as ▸A', 'is given twice'],
  ['# id: a # ▸id: b globally: no /a', 'is repeated'],
  [`globally: no /a {${'('.repeat(49)}▸${'('.repeat(9)}`, 'nested deeper'],
])('%s is refused', (marked, reason) => {
  const { property, mistakes } = parseRequirement(marked.replace('▸', ''));
  expect(property).toBeUndefined();
  expect(mistakes.map(({ start, message, hint }) => [start, `${message}; ${hint}`])).toEqual([
    [marked.indexOf('▸'), expect.stringContaining(reason)],
  ]);
});

test('the grammar has no ambiguity', () => {
  expect(() => new PropertyParser({ skipValidations: false })).not.toThrow();
});

test('a requirement with a token changed gives a verdict, or mistakes within its text', () => {
  const samples = TRUE.map((each) => `after /a as P until (/b or /c): /a as F causes /a {${each}} within 1 s`)
    .concat(TRUE.map((each) => `globally: no /a {${each}}`))
    .map((text) => text.match(/[\w/@.]+|\*\*|[!<>]=|"\w*"|\S/g));
  const tokens = fc.constantFrom('', '@F.n', '@P', ...new Set(samples.flat()));
  const outcomes = new Set();
  const survives = fc.property(fc.constantFrom(...samples), fc.nat(), tokens, (sample, place, token) => {
    const text = sample.with(place % sample.length, token).join(' ');
    const { property, mistakes } = parseRequirement(text);
    outcomes.add(property ? /holds|violated|cannot be judged/.exec(judge(text))[0] : 'refused');
    expect(mistakes.filter(({ start, end }) => !(start >= 0 && start <= end && end <= text.length))).toEqual([]);
  });
  fc.assert(survives, { seed: 16, numRuns: 1500 });
  expect(outcomes.size).toBe(4);
});
