// Small random edits of text, bytes and values.

const CHARACTERS = [...'\0\t\n\r \u0085\u00a0\u2028\ufeff\ud800é🐢\\"\'`#$%&*!|>?@:,.-_+[]{}()0'];

export const NUMBERS = `0 -0 -1 1.5 .5 1e3 1e999 1e-999 1e999999999 0x1F 0x1p-9999 0o17 1_0 .inf .nan 255 4294967296
  9223372036854775807 9223372036854775808 -9223372036854775808 5m30s 1.5kB`.split(/\s+/);

export const NAMES = ['', '__proto__', 'constructor', 'toString', 'length', 'null', '~', '<<'];

/** For strings and arrays alike. `piece` makes something to insert. */
function edit(random, sequence, other, piece) {
  const span = (source) => {
    const start = random.below(source.length + 1);
    return [start, start + random.below(random.pick([2, 8, 80]))];
  };
  const [start, end] = span(sequence);
  const replace = (middle, from = end) => sequence.slice(0, start).concat(middle, sequence.slice(from));
  const repeated = (part) => part.concat(...Array(random.pick([1, 1, 3, 30, 600])).fill(part));
  return random.pick([
    () => replace(piece(), start),
    () => replace(piece(), start + 1),
    () => replace(piece()),
    () => replace(sequence.slice(0, 0)),
    () => replace(other.slice(...span(other))),
    () => replace(repeated(sequence.slice(start, end))),
    () => (random.oneIn(3) ? sequence.slice(0, start) : replace(repeated(piece()), start)),
  ])();
}

function repeatedly(random, start, change) {
  let result = change(start);
  while (random.oneIn(2)) result = change(result);
  return result;
}

export function mutateText(random, texts, words, text = random.pick(texts)) {
  const piece = () => random.pick(random.pick([CHARACTERS, NUMBERS, NAMES, words, words]));
  return repeatedly(random, text, (current) => {
    if (random.oneIn(2)) return edit(random, current, random.pick(texts), piece);
    // Swapping a whole word keeps the syntax, and so reaches what lies behind it.
    const word = random.pick([...current.matchAll(/\w+/g)]);
    return word ? current.slice(0, word.index) + piece() + current.slice(word.index + word[0].length) : piece();
  });
}

export function mutateBytes(random, buffers, pieces) {
  const piece = () => (random.oneIn(2) ? [random.below(256)] : [...random.pick(pieces)]);
  const change = (bytes) => edit(random, bytes, [...random.pick(buffers)], piece);
  return Buffer.from(repeatedly(random, [...random.pick(buffers)], change));
}

const ODD_VALUES = [null, true, 0n, -1n, 2n ** 63n, 2n ** 64n - 1n, 0.5, -0, NaN, Infinity, 1e300, [], new Map()];

function partsOf(value) {
  return typeof value === 'object' && value !== null ? [value, ...[...value.values()].flatMap(partsOf)] : [value];
}

/** Gives a changed copy. New parts come from the value itself, from `words`, or are odd. */
export function mutateValue(random, value, words) {
  const parts = partsOf(value);
  const fresh = () => random.pick(random.pick([parts, parts, ODD_VALUES, NUMBERS, NAMES, words]));
  const change = (current) => {
    const entries = typeof current === 'object' && current !== null ? [...current.entries()] : [];
    if (entries.length === 0 || random.oneIn(25)) return fresh();
    const at = random.below(entries.length);
    const key = () => random.pick(random.pick([words, words, NAMES, [0n, -1n]]));
    if (random.oneIn(25)) entries.splice(at, 1);
    else if (random.oneIn(15)) entries.splice(at, random.below(2), [key(), random.oneIn(2) ? entries[at][1] : fresh()]);
    else entries[at][1] = change(entries[at][1]);
    return Array.isArray(current) ? entries.map(([, item]) => item) : new Map(entries);
  };
  return repeatedly(random, value, change);
}
