import { converter, readQuantity, toUnit } from '../../source/quantity.ts';

test.each([
  ['733us', 'ms', 0.733],
  ['12.3µs', 'ns', 12300],
  ['1.12s', 'ms', 1120],
  [' 1.00m\n', 's', 60],
  ['1m2.5s', 'ms', 62500],
  ['0m1.234s', 's', 1.234],
  ['-1h 30min', 'hours', -1.5],
  ['250 usec', 'msec', 0.25],
  ['2 Seconds', 'ms', 2000],
  ['0,5 s', 'ms', 500],
  ['1,234,567 ns/iter', 'ms', 1.234567],
  ['1.2e+03 ns/op', 'us/op', 1.2],
  ['1 kB', 'B', 1000],
  ['1KB', 'bytes', 1000],
  ['1 KiB', 'B', 1024],
  ['2 gibibytes', 'MiB', 2048],
  ['1.4 GB/s', 'MB/s', 1400],
  ['9.41 Gbits/sec', 'Mbit/s', 9410],
  ['80 Mbps', 'MB/s', 10],
  ['1.10 GBytes', 'MB', 1100],
  ['12.5k', 'req/s', 12500],
  ['12.5k', 'keys/s', 12500],
  ['900M', 'G', 0.9],
  ['512Mi', 'B', 2 ** 29],
  ['1.5M/s', 'items/s', 1.5e6],
  ['2 Mops/s', 'kops/s', 2000],
  ['3 ops/ms', 'ops/s', 3000],
  ['120 requests/min', 'req/s', 2],
  ['7', 'ms', 7],
  ['7 m/s²', 'm/s²', 7],
  ['3 frames per lap', 'frames per lap', 3],
  ['5%', undefined, 5],
  ['5 %', 'percent', 5],
])('%j in %s is %d', (text, unit, expected) => {
  expect(toUnit(text, unit)).toBe(expected);
});

test.each([
  ['5 MB', 'ms'],
  ['5 MB', 'MB/s'],
  ['5 MB/s', 'MB'],
  ['5 ops/s', 's/op'],
  ['5 ops/s', 'req/s'],
  ['5 dB', 'B'],
  ['5 S', 'ms'],
  ['5 ms', 'req/s'],
  ['5k', 'ms'],
  ['5k', '%'],
  ['900M', 'MiB'],
  ['5%', 'ms'],
  ['5 constructor', 's'],
  ['5 ms ± 2 ms', 'ms'],
  ['1GB2MB', 'MB'],
])('%j cannot be converted to %s', (text, unit) => {
  expect(() => toUnit(text, unit)).toThrow(`cannot be converted to "${unit}"`);
});

test.each(['2.5 s', '12.5k'])('%j needs a unit to be converted to', (text) => {
  expect(() => toUnit(text, undefined)).toThrow('has a unit, but no "unit"');
});

test.each(['', 'ms', 'N/A', '1.2.3 ms', '12:30', '5-7 ms', '1 2 ms', '1e999 s'])('%j is no quantity', (text) => {
  expect(() => readQuantity(text)).toThrow('is not a number');
});

test('a comma that may be a decimal mark or group digits is refused', () => {
  expect(() => readQuantity('27,406 ns')).toThrow('it may be 27406 or 27.406');
});

test('numbers convert between two units, but not to or from none', () => {
  expect([0.1, 2.3].map((value) => converter('s', 'ms')?.(value))).toEqual([100, 2300]);
  expect([converter('', 'ms'), converter('k', '')]).toEqual([undefined, undefined]);
});
