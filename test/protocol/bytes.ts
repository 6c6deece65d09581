import fc from 'fast-check';
import { MessageReader } from '../../protocol/cbor/reader.ts';
import { MAX_INT64, MIN_INT64 } from '../../schema/value.ts';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

export function readAll(...chunks) {
  const reader = new MessageReader();
  return chunks.flatMap((chunk) => [...reader.read(Buffer.from(chunk))]);
}

const integer = fc.oneof(fc.bigInt(-300n, 300n), fc.bigInt(MIN_INT64, MAX_INT64));
// Keys of one length with the same ends compete for one place in the decoder's cache.
const key = fc.oneof(fc.constantFrom('aab', 'abb', 'aéb', 'aÃ©b', '__proto__'), fc.string({ unit: 'binary' }), integer);

export const { map: anyMessage } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(integer, fc.double(), fc.integer(), fc.boolean(), fc.constant(null), fc.string({ unit: 'binary' })),
    fc.string({ minLength: 250, maxLength: 1500, size: 'max' }),
    fc.array(tie('value'), { maxLength: 5 }),
    tie('map'),
  ),
  map: fc.array(fc.tuple(key, tie('value')), { maxLength: 5 }).map((entries) => new Map(entries)),
}));
