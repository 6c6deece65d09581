import { LineLog } from '../../../providers/shared/launch/line-log.ts';

test('past its limit a log gets the last lines, and the count of those that are left out', () => {
  const logged: string[] = [];
  const log = new LineLog((line) => logged.push(line), '1\n2\n3\n'.length);
  const lines = Array.from({ length: 10_000 }, (_, index) => String(index + 1));
  for (const line of lines) log.add(line);
  expect(logged).toEqual(['1', '2', '3']);
  log.flush();
  expect(logged.slice(3)).toEqual(['(9,497 lines left out here)', ...lines.slice(-500)]);
});

test('past 20,000 lines, those of a burst share an event and the others do not', async () => {
  const logged: string[] = [];
  const log = new LineLog((line) => logged.push(line));
  const lines = Array.from({ length: 21_000 }, (_, index) => String(index));
  for (const line of lines) log.add(line);
  await Promise.resolve();
  for (const line of ['a', 'b']) log.add(line);
  log.flush();
  expect(logged).toEqual([...lines.slice(0, 20_000), lines.slice(20_000).join('\n'), 'a', 'b']);
});
