import { encode, Token, Type } from 'cborg';
import fc from 'fast-check';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { UnreadableError } from '../../protocol/error.ts';
import { PROTOCOL_LIMITS } from '../../protocol/limits.ts';
import { MessageReader } from '../../protocol/cbor/reader.ts';
import { MAX_INT64, MIN_INT64, mapOf } from '../../schema/value.ts';
import { anyMessage, hex, readAll } from './bytes.ts';

/** A message whose one entry has these bytes as its value. */
const holding = (item) => hex(`a1 00 ${item}`);

function split(bytes, cuts) {
  const ends = [...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
}

function refusal(...chunks) {
  try {
    return readAll(...chunks);
  } catch (error) {
    if (!(error instanceof UnreadableError)) throw error;
    return `${error.kind}: ${error.message}`;
  }
}

test.each([
  ['1b 7fffffffffffffff', MAX_INT64],
  ['3b 7fffffffffffffff', MIN_INT64],
  ['1b 0020000000000001', 2n ** 53n + 1n],
  ['1b 0000000000000005', 5n],
  ['c2 49 010000000000000000', 2n ** 64n],
  ['c3 41 01', -2n],
  ['f9 4000', 2],
  ['f9 8000', -0],
  ['f9 0001', 2 ** -24],
  ['f9 7bff', 65504],
  ['f9 fc00', -Infinity],
  ['f9 7e00', NaN],
  ['fa 47c35000', 100000],
  ['fb 3ff199999999999a', 1.1],
  ['f7', null],
  ['42 6869', 'hi'],
  ['63 efbbbf', '\ufeff'],
  ['c0 64 32303236', '2026'],
  ['7f 61 61 60 62 c3a9 ff', 'aé'],
  ['9f 01 9f ff 82 02 80 ff', [1n, [], [2n, []]]],
  [
    'bf 01 61 61 61 31 a0 ff',
    new Map([
      [1n, 'a'],
      ['1', new Map()],
    ]),
  ],
])('reads %s, whole or a byte at a time', (item, value) => {
  const expected = [new Map([[0n, value]])];
  expect(readAll(holding(item))).toEqual(expected);
  expect(readAll(...Array.from(holding(item), (byte) => [byte]))).toEqual(expected);
});

test('writes whole floats as floats, and keys in their order', () => {
  const bytes = encodeValue(mapOf({ bb: 2, a: 2n }));
  expect(Buffer.from(bytes)).toEqual(hex('a2 62 6262 fb 4000000000000000 61 61 02'));
});

test('writes the same bytes as cborg', () => {
  const exact = { float64: true, mapSorter: undefined, typeEncoders: { number: (n) => new Token(Type.float, n) } };
  const property = fc.property(anyMessage, (message) => {
    expect(encodeValue(message).toString('hex')).toBe(Buffer.from(encode(message, exact)).toString('hex'));
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

test('refuses to write an integer past 64 bits', () => {
  expect(() => encodeValue(2n ** 64n)).toThrow('out of range');
});

test('gives the same messages however the bytes are split', () => {
  const property = fc.property(fc.array(anyMessage, { maxLength: 4 }), fc.array(fc.nat()), (messages, cuts) => {
    const bytes = Buffer.concat(messages.map(encodeValue));
    expect(readAll(...split(bytes, cuts))).toEqual(messages);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('gives damaged bytes the same fate however they are split', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const property = fc.property(anyMessage, damage, fc.array(fc.nat()), (message, changes, cuts) => {
    const bytes = Buffer.from(encodeValue(message));
    for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
    // The sample shows only what has arrived.
    const fate = (result) => (typeof result === 'string' ? result.split('"')[0] : result);
    expect(fate(refusal(...split(bytes, cuts)))).toEqual(fate(refusal(bytes)));
  });
  fc.assert(property, { seed: 2, numRuns: 400 });
});

const NOT_CBOR = 'garbage: bytes that are not a CBOR message of the plugin protocol: ';

test.each([
  ['text that starts a long CBOR string', Buffer.from('{"ready": true}\n'), `${NOT_CBOR}"{"ready": true}\\n"`],
  ['text that moves the cursor', Buffer.from('\x1b[2Jé'), `${NOT_CBOR}"\\x1b[2J\\xc3\\xa9"`],
  ['long text', Buffer.from('x'.repeat(99)), `${NOT_CBOR}"${'x'.repeat(60)}"…`],
  ['a stray break', holding('ff'), `${NOT_CBOR}"\\xa1\\x00\\xff"`],
  ['a key without a value', hex('bf 01 ff'), `${NOT_CBOR}"\\xbf\\x01\\xff"`],
  ['a reserved head', holding('1c'), `${NOT_CBOR}"\\xa1\\x00\\x1c"`],
  ['a number among the pieces of a text', holding('7f 01'), `${NOT_CBOR}"\\xa1\\x00\\x7f\\x01"`],
  ['a list as a key', hex('a1 80 01'), 'garbage: a message that holds a key that is not text or an integer'],
  ['binary data', holding('41 ff'), 'garbage: a message that holds binary data, for which Arcaflow has no type'],
  ['a huge text, by its head', holding('7b 0000010000000000'), 'limit: a message larger than the limit of 128 MiB'],
  ['a huge list, by its head', holding('9a 7fffffff'), 'limit: a message with more than the limit of 10000000 values'],
  ['deep nesting', holding('81'.repeat(500)), 'limit: a message nested past the limit of 500 levels'],
  ['a chain of tags', holding('c1'.repeat(500)), 'limit: a message nested past the limit of 500 levels'],
])('refuses %s', (_, bytes, expected) => {
  expect(refusal(bytes)).toBe(expected);
});

test('counts the values of a list that declares no length', () => {
  // The outer list's declared length uses up all but ten of the limit.
  const start = holding(`9a ${(PROTOCOL_LIMITS.messageValues - 11).toString(16).padStart(8, '0')} 9f`);
  expect(refusal(start, Buffer.alloc(10))).toEqual([]);
  expect(refusal(start, Buffer.alloc(11))).toBe('limit: a message with more than the limit of 10000000 values');
});

test('refuses a flood of empty maps', () => {
  expect(refusal(holding('9a 00200000'), Buffer.alloc(PROTOCOL_LIMITS.messageMaps, 0xa0))).toBe(
    'limit: a message with more than the limit of 2000000 maps and objects',
  );
});

test('reads a text of 60 MB', () => {
  const [message] = readAll(holding('7a 03938700'), ...Array(1000).fill(Buffer.alloc(60_000, 'x')));
  expect(message.get(0n)).toHaveLength(60_000_000);
});

test('yields the messages that come before garbage in one chunk', () => {
  const messages = new MessageReader().read(hex('a0 ff'));
  expect(messages.next().value).toEqual(new Map());
  expect(() => messages.next()).toThrow(UnreadableError);
});
