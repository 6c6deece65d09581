// Well-typed expressions over the conformance context, with a slip now and then. They keep clear of the Go engine's
// known defects: unary operators stand in parentheses, and there are no enums, brackets on objects or bare names.

const INTEGERS = `0 1 2 3 7 10 63 1000 4294967296 9007199254740993 9223372036854775807 $.input.count $.input.debt
  $.input.smallest $.input.owner.age $.input.retries`.split(/\s+/);
const FLOATS = `0.0 0.1 0.5 1.0 1.005 2.5 6. 1234.5678 999999.5 1.0e21 1.0e-7 5.0e-324 1.7976931348623157e308
  4503599627370497.5 (1.0/0.0) (0.0/0.0) $.input.ratio`.split(/\s+/);
const TEXT = [...'aZ ,0éßΣİıǅᾳﬁ𐐨🐢\uffee', '\\n', '\\t', '\\\\', '\\0', '\\d', '\\"', "\\'", '\\x41', '/*', '//'];
const NUMBER_TEXT = [...'0011259..--+eExp_ ', '0x', 'inf', 'Infinity', 'NaN', 'e308', '9223372036854775807'];
const BOOL_TEXT = ['1', '0', 't', 'F', 'true', 'FALSE', 'tRue', 'yes', ''];
const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

export function randomExpression(random) {
  const quoted = (pieces) => {
    const mark = random.pick(['"', '"', "'", '`']);
    return mark + random.some(5, () => random.pick(pieces)).join('') + mark;
  };
  const gap = () => random.pick([' ', ' ', ' ', '', '\n', ' /* c */ ']);
  const chain = (term, operators) =>
    term() + random.some(3, () => gap() + random.pick(operators) + gap() + term()).join('');
  const small = (count) => `(${random.below(2 * count) - count})`;
  const make = (type, depth) => {
    const forms = FORMS[random.oneIn(150) ? random.pick(Object.keys(FORMS)) : type];
    return (depth === 0 ? forms[0] : random.pick(forms))((inner) => make(inner, depth - 1));
  };
  // The first form of each type is its leaf.
  const FORMS = {
    integer: [
      () => (random.oneIn(2) ? String(random.below(100)) : random.pick(INTEGERS)),
      (of) => `(${chain(() => of('integer'), [...'+-*/%'])})`,
      (of) => `(-${of('integer')})`,
      () => `(${small(9)} ^ ${small(4)} ^ ${random.below(4)})`,
      (of) => `floatToInt(${of('float')} % 9.0e18)`,
      () => `stringToInt(${quoted(NUMBER_TEXT)})`,
      () => `$.input.numbers[${small(4)}]`,
      () => `$.input.scores[$.input.names[${small(3)}]]`,
      (of) => `bindConstants($.input.people, ${of('integer')})[1].${random.pick(['constant', 'item.age'])}`,
    ],
    float: [
      () =>
        random.oneIn(2) ? `${random.below(1000)}.${random.below(1e9)}e${random.below(24) - 12}` : random.pick(FLOATS),
      (of) => `(${chain(() => of('float'), [...'+-*/%'])})`,
      (of) => `(-${of('float')})`,
      () => `(${random.below(99)}.${random.below(999)} ^ (${random.oneIn(5) ? '-0.5' : `${random.below(80) - 40}.0`}))`,
      (of) => `${random.pick(['ceil', 'floor', 'round', 'abs'])}(${of('float')})`,
      (of) => `intToFloat(${of('integer')})`,
      () => `stringToFloat(${quoted(NUMBER_TEXT)})`,
    ],
    string: [
      () => quoted(TEXT),
      (of) => `(${chain(() => of('string'), ['+'])})`,
      (of) => `${random.pick(['toUpper', 'toLower'])}(${of('string')})`,
      (of) => `intToString(${of('integer')})`,
      (of) => `boolToString(${of('bool')})`,
      (of) => `("" + floatToString(${of('float')}))`,
      (of) => `("" + floatToFormattedString(${of('float')}, "${random.pick('feEgGbxX')}", (${random.below(25) - 4})))`,
      (of) => `("" + floatToFormattedString(${of('float')}, "${random.pick('feEgGbxX')}", ${random.below(4)}))`,
      (of) => `splitString(${of('string')}, ${random.pick(['""', '","', '"a"', '" "'])})[${small(2)}]`,
    ],
    bool: [
      () => random.pick(['true', 'false', '$.input.flag']),
      (of) => `(!${of('bool')})`,
      (of) => `(${chain(() => of('bool'), ['&&', '||', '==', '!='])})`,
      ...['integer', 'float', 'string'].map((type) => (of) => `(${of(type)} ${random.pick(COMPARISONS)} ${of(type)})`),
      () => `stringToBool("${random.pick(BOOL_TEXT)}")`,
    ],
  };
  // Other powers may differ in their last digits, which can be told from a real difference only if they are outermost.
  if (random.oneIn(20)) return `${make('float', 1)} ^ ${make('float', random.below(2))}`;
  return make(random.pick(Object.keys(FORMS)), 1 + random.below(3));
}
