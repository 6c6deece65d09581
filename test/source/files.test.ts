import { mkdtempSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { decodeSource } from '../../source/decode.ts';
import { LIMITS } from '../../source/limits.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { readSource } from '../../source/read-source.ts';
import { summaries } from './support.ts';

const TEXT = 'name: Zoë 😀\nnote: \ufffd\n';
const ZERO = 'the file holds a zero byte: it is not text, or is UTF-32, or UTF-16 without a byte-order mark';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
  ['a string with a mark', `\ufeff${TEXT}`],
  ['UTF-16LE with a mark', utf16(`\ufeff${TEXT}`)],
  ['UTF-16BE with a mark', utf16(`\ufeff${TEXT}`).swap16()],
  ['CRLF', Buffer.from(TEXT.replaceAll('\n', '\r\n'))],
  ['CR', Buffer.from(TEXT.replaceAll('\n', '\r'))],
])('decodes %s', (_, content) => {
  expect(decodeSource('f', content, new Problems()).text).toBe(TEXT);
});

test.each([
  [
    '2:6: the file is not UTF-8: it seems to be in a code page such as Windows-1252',
    Buffer.from('a: b\r\nb: Zoë\n', 'latin1'),
  ],
  ['1:4: the file is not UTF-16LE: it has half a character', utf16('\ufeffa: b').subarray(0, -1)],
  [`1:1: ${ZERO}`, Buffer.from('fffe000061000000', 'hex')],
  [`1:2: ${ZERO}`, utf16(TEXT)],
  [`1:5: ${ZERO}`, Buffer.from('a: b\0\n')],
])('refuses with %s', (message, content) => {
  const problems = new Problems();
  expect(decodeSource('f', content, problems)).toBeUndefined();
  expect(summaries(problems)).toEqual([`${message} (save the file as UTF-8)`]);
});

describe('readSource', () => {
  const folder = mkdtempSync(join(tmpdir(), 'source é '));
  afterAll(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'input.yml'), utf16(`\ufeff${TEXT}`));
  writeFileSync(join(folder, 'huge'), '');
  truncateSync(join(folder, 'huge'), LIMITS.fileBytes + 1);

  test('gives the text under the name that messages use', async () => {
    expect(await readSource(join(folder, 'input.yml'), 'in', new Problems())).toMatchObject({ name: 'in', text: TEXT });
  });

  test.each([
    ['input.yaml', 'cannot read the input "input.yaml": there is no such file (did you mean "input.yml"?)'],
    ['.', 'cannot read the input ".": it is a folder, not a file'],
    ['input.yml/a', 'cannot read the input "input.yml/a": a part of its path is not a folder'],
    ['huge', 'the input "huge" is larger than the file size limit of 128 MiB'],
    ['/dev/zero', 'the input "/dev/zero" is larger than the file size limit of 128 MiB'],
  ])('refuses %s', async (name, message) => {
    const problems = new Problems();
    const path = name.startsWith('/') ? name : join(folder, name);
    expect(await readSource(path, name, problems, { what: 'the input' })).toBeUndefined();
    expect(summaries(problems)).toEqual([message]);
  });
});
