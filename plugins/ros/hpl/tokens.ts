// HPL has two vocabularies. Outside braces a slash is part of a topic and `no` is a keyword; inside them a slash
// divides and `no` is a field. So the lexer has a mode for each.
import { createToken, Lexer, type ITokenConfig, type TokenType } from 'chevrotain';

function token(name: string, pattern: RegExp | string, options: Partial<ITokenConfig> = {}): TokenType {
  return createToken({ name, pattern, label: typeof pattern === 'string' ? `"${pattern}"` : name, ...options });
}

/** Any word, keywords included: after a dot, `in` is a field. */
export const AnyWord = token('AnyWord', Lexer.NA, { label: 'a name' });
export const Word = token('Word', /[A-Za-z_]\w*/, { label: 'a name', categories: AnyWord });
export const Topic = token('Topic', /(?:~\/?|\/)?[A-Za-z_]\w*(?:\/[A-Za-z_]\w*)*/, { label: 'a topic' });

/** Only a whole word is a keyword: `notes` does not start with `not`, nor `some/thing` with `some`. */
function keyword(name: string, label: string, words: string, options: Partial<ITokenConfig> = {}): TokenType {
  return token(name, new RegExp(`(?:${words})(?![\\w/])`), { label, ...options });
}

function conditionKeyword(name: string, label: string, words: string, ...categories: TokenType[]): TokenType {
  return token(name, new RegExp(`(?:${words})\\b`), { label, categories: [AnyWord, ...categories] });
}

const Space = token('Space', /\s+/, { group: Lexer.SKIPPED });
export const Stray = token('Stray', /[\ud800-\udbff][\udc00-\udfff]|[^]/, { line_breaks: true });
export const Text = token('Text', /"(?:[^"\\\n]|\\.)*"/, { label: 'text in double quotes', line_breaks: false });
export const Numeral = token('Numeral', /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/, { label: 'a number' });
export const Colon = token('Colon', ':');
export const OpenParen = token('OpenParen', '(');
export const CloseParen = token('CloseParen', ')');
export const OpenBrace = token('OpenBrace', '{', { push_mode: 'condition' });
export const CloseBrace = token('CloseBrace', '}', { pop_mode: true });

export const RangeStart = token('RangeStart', Lexer.NA, { label: '"["' });
export const RangeEnd = token('RangeEnd', Lexer.NA, { label: '"]"' });
export const OpenBracket = token('OpenBracket', '[', { categories: RangeStart });
export const CloseBracket = token('CloseBracket', ']', { categories: RangeEnd });

export const Hash = token('Hash', '#');
export const Globally = keyword('Globally', '"globally"', 'globally');
export const After = keyword('After', '"after"', 'after');
export const Until = keyword('Until', '"until"', 'until');
export const Unary = keyword('Unary', '"no", "some"', 'no|some');
export const Relation = keyword('Relation', '"causes", "forbids" or "requires"', 'causes|forbids|requires');
export const Within = keyword('Within', '"within"', 'within');
export const As = keyword('As', '"as"', 'as');
export const Alternative = keyword('Alternative', '"or"', 'or');

export const Comparator = token('Comparator', Lexer.NA);
export const Additive = token('Additive', Lexer.NA);
export const Implication = conditionKeyword('Implication', '"implies"', 'implies|iff');
export const Or = conditionKeyword('Or', '"or"', 'or');
export const And = conditionKeyword('And', '"and"', 'and');
export const Not = conditionKeyword('Not', '"not"', 'not');
export const Quantifier = conditionKeyword('Quantifier', '"forall"', 'forall|exists');
export const In = conditionKeyword('In', '"in"', 'in', Comparator);
/** This word is a keyword only where a range needs it, and otherwise a field. */
export const To = conditionKeyword('To', '"to"', 'to', Word);
export const Constant = conditionKeyword('Constant', 'a value', 'True|False|true|false|PI|E|INF|NAN');
export const Variable = token('Variable', /@[A-Za-z_]\w*/);
export const Dot = token('Dot', '.');
export const Comma = token('Comma', ',');
export const Minus = token('Minus', '-', { categories: Additive });
export const Power = token('Power', '**');
export const Multiplicative = token('Multiplicative', /[*/]/);

const SHARED = [Space, Text, Numeral, Colon, OpenParen, CloseParen, OpenBrace];

/** In the order in which the lexer tries them. */
const MODES = {
  property: [
    ...SHARED,
    ...[OpenBracket, CloseBracket, Hash, Globally, After, Until, Unary, Relation, Within, As, Alternative],
    Topic,
    Stray,
  ],
  condition: [
    ...SHARED,
    token('Foreign', /==|&&|\|\||<>|=>/),
    token('OpenExcluding', '![', { categories: RangeStart }),
    // In `a[0]!= 1` the exclamation mark belongs to the comparison.
    token('CloseExcluding', /\]!(?!=)/, { categories: RangeEnd }),
    token('ComparisonSign', /!=|<=|>=|[=<>]/, { categories: Comparator }),
    token('Plus', '+', { categories: Additive }),
    ...[CloseBrace, OpenBracket, CloseBracket, Dot, Comma, Minus, Power, Multiplicative, Variable],
    ...[Implication, Or, And, Not, Quantifier, In, To, Constant, Word],
    Stray,
  ],
};

export const VOCABULARY = [
  ...new Set([...MODES.property, ...MODES.condition, AnyWord, RangeStart, RangeEnd, Comparator, Additive]),
];

/** Lexing never fails: what is not of the language becomes a token that no rule accepts. */
export const lexer = new Lexer(
  { modes: MODES, defaultMode: 'property' },
  { positionTracking: 'onlyOffset', safeMode: true },
);
