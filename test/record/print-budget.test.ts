import { formatJunit } from '../../report/formats/junit.ts';
import { renderReport } from '../../report/index.ts';
import { collect, created, ended, event, finished, started } from './events.ts';

const LINE = 'x'.repeat(20_000);

const printing = (step: string, more = {}) => [
  created(step, [], 'container'),
  ...Array.from({ length: 50 }, (_, line) => event('log', 1, { level: 'debug', step, message: `${line} ${LINE}` })),
  ended(step, 2, new Map([['stderr', `first ${LINE} last`]]), more),
];

test('what a run in progress holds of what its steps print is bounded, and a late failure still has room', () => {
  const steps = Array.from({ length: 800 }, (_, index) => printing(`s${index}`));
  const run = collect([started(), ...steps.flat(), ...printing('late', { outcome: 'failed' }), finished(3)]);
  const sizes = run.steps.map((step) => JSON.stringify(step).length);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(12_000_000);
  expect([sizes[0] > 40_000, sizes[799] < 3000, sizes[800] > 40_000]).toEqual([true, true, true]);
  expect(formatJunit(run)).toContain('name="late"');
});

test("a JUnit file fits GitLab's limit with its failures, and Jenkins' schema", () => {
  const passing = Array.from({ length: 1600 }, (_, index) => [created(index + LINE, []), ended(index + LINE, 2)]);
  const xml = formatJunit(
    collect([started(), ...passing.flat(), ...printing('late', { outcome: 'failed' }), finished(3)]),
  );
  expect([xml.length < 30_000_000, xml.includes('name="late"')]).toEqual([true, true]);
  expect(/<testsuites .*>/.exec(xml)[0]).toMatch(/tests="160\d" failures="1" errors="\d" time=/);
});

test('the report shows both ends of what was shortened, and counts the rest', async () => {
  const html = await renderReport(collect([started(), ...printing('loud'), finished(3)]));
  expect(html).toMatch(/first x+ … 10,011 characters left out … x+ last/);
  const shown = html.match(/<\/i>\d+ x/g).length;
  expect(html).toMatch(new RegExp(`</i>0 x[^]*… ${50 - shown} lines left out[^]*</i>49 x`));
});
