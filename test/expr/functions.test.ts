import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { standardFunctions } from '../../expr/index.ts';
import { LIMITS } from '../../source/limits.ts';
import { compile } from './setting.ts';

const contextFolder = mkdtempSync(join(tmpdir(), 'expr é '));
const functions = standardFunctions({ contextFolder, env: { EMPTY: '', SET: 'yes', GONE: undefined } });
const call = (name, ...args) => functions.get(name).call(...args);

afterAll(() => rmSync(contextFolder, { recursive: true }));

describe('floatToFormattedString', () => {
  test.each([
    [0.5, 'f', 0, '0'],
    [1.5, 'f', 0, '2'],
    [2.5, 'f', 0, '2'],
    [0.125, 'f', 2, '0.12'],
    [0.0006, 'f', 3, '0.001'],
    [0.00006, 'f', 3, '0.000'],
    [-0.001, 'f', 1, '-0.0'],
    [999.96, 'f', 1, '1000.0'],
    [0.5, 'f', 120, `0.5${'0'.repeat(119)}`],
    [9.99, 'e', 1, '1.0e+01'],
    [-0, 'E', -1, '-0E+00'],
    [5e-324, 'e', 3, '4.941e-324'],
    [0, 'g', 3, '0'],
    [100000, 'g', -1, '100000'],
    [1000000, 'g', -1, '1e+06'],
    [999.9, 'g', 3, '1e+03'],
    [0.5, 'g', 2n ** 63n - 1n, '0.5'],
    [2 ** 52, 'b', 0, '4503599627370496p+0'],
    [-5e-324, 'b', 9, '-1p-1074'],
    [0, 'x', 2, '0x0.00p+00'],
    [1.5, 'x', 0, '0x1p+01'],
    [1.03125, 'x', 1, '0x1.0p+00'],
    [1.09375, 'x', 1, '0x1.2p+00'],
    [Number.MAX_VALUE, 'X', 2, '0X1.00P+1024'],
    [1.5e-323, 'x', 15, '0x1.800000000000000p-1073'],
    [NaN, 'G', 1, 'NaN'],
    [-Infinity, 'X', 1, '-Inf'],
  ])('%p as %s with precision %p', (value, format, precision, expected) => {
    expect(call('floatToFormattedString', value, format, BigInt(precision))).toBe(expected);
  });

  test.each([
    ['%.2f', 2n, 'the format must be f, e, E, g, G, b, x or X, not "%.2f"'],
    ['f', 2n ** 40n, 'the precision is above the limit of 1000000 digits'],
  ])('refuses %s with precision %p', (format, precision, message) => {
    expect(() => call('floatToFormattedString', 1, format, precision)).toThrow(new Error(message));
  });
});

describe('case mapping', () => {
  test.each([
    ['toUpper', 'ŉǰΐᾀᾇᾐᾧᾈᾲῃῳǅıſµÿ', 'ŉǰΐᾈᾏᾘᾯᾈᾲῌῼǄISΜŸ'],
    ['toLower', 'İΑΣ ẞǅᾈ\u212a𐐀', 'iασ ßǆᾀk𐐨'],
  ])('%s of %s', (name, text, expected) => {
    expect(call(name, text)).toBe(expected);
  });

  test.each(['toUpper', 'toLower'])('%s gives one code point for each', (name) => {
    const codes = Array.from({ length: 0x20000 }, (_, code) => code).filter((code) => code < 0xd800 || code > 0xdfff);
    expect([...call(name, codes.map((code) => String.fromCodePoint(code)).join(''))].length).toBe(codes.length);
  });
});

test.each([
  ['SET', 'yes'],
  ['EMPTY', ''],
  ['GONE', 'fallback'],
  ['constructor', 'fallback'],
])('getEnvVar of %s', (name, expected) => {
  expect(call('getEnvVar', name, 'fallback')).toBe(expected);
});

test('stringToInt takes any number of leading zeros', () => {
  expect(call('stringToInt', `-${'0'.repeat(5000)}12`)).toBe(-12n);
});

test('the items of bindConstants are named after its arguments', () => {
  const { items } = compile('bindConstants(bindConstants($.input.names, $.input.box), $.input.names)').expression.type;
  expect(items).toMatchObject({ id: 'string__Box__list_string', idUnenforced: true });
});

describe('readFile', () => {
  const text = 'żółw 🐢\r\n\0';
  const written = (name, content) => {
    writeFileSync(join(contextFolder, name), content);
    return name;
  };

  test.each([
    ['UTF-8', Buffer.from(text)],
    ['UTF-8 with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ])('reads %s from the context folder', (name, bytes) => {
    expect(call('readFile', written(name, bytes))).toBe(text);
  });

  test('prefers the working directory', () => {
    expect(call('readFile', written('package.json', 'other'))).toContain('arcaflow-ts');
  });

  test.each([
    ['latin-1', Buffer.from('café', 'latin1'), 'it is not UTF-8: it seems to be in a code page'],
    ['cut', Buffer.from([0xff, 0xfe, 0x3d, 0xd8]), 'it is not UTF-16LE: it has half a character; save it as UTF-8'],
    ['utf-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0]), 'it holds a zero byte: it is not text, or is UTF-32'],
  ])('refuses the file %s rather than garble it', (name, bytes, reason) => {
    expect(() => call('readFile', written(name, bytes))).toThrow(`cannot read "${name}": ${reason}`);
  });

  test('refuses what it could not read to the end', () => {
    execFileSync('mkfifo', [join(contextFolder, 'pipe')]);
    truncateSync(join(contextFolder, written('huge', '')), LIMITS.fileBytes + 1);
    expect(() => call('readFile', 'pipe')).toThrow('cannot read "pipe": it is not a regular file');
    expect(() => call('readFile', 'huge')).toThrow('cannot read "huge": it is larger than the limit of 128 MiB');
    expect(() => call('readFile', '.')).toThrow('cannot read ".": it is a folder');
  });
});
