import { createToken, Lexer, tokenMatcher, type IToken, type ITokenConfig, type TokenType } from 'chevrotain';

/** Keeps one expression well within a small heap. */
export const TOKEN_LIMIT = 1_000_000;

type Matcher = (text: string, offset: number, earlier: IToken[]) => [string] | null;

// Scanned by hand, since a regular expression runs out of stack on a string with millions of escapes.
const matchString: Matcher = (text, offset) => {
  const mark = text[offset];
  if (mark !== '"' && mark !== "'") return null;
  for (let at = offset + 1; at < text.length && text[at] !== '\n'; at++) {
    if (text[at] === mark) return [text.slice(offset, at + 1)];
    if (text[at] === '\\' && text[at + 1] !== '\n') at++;
  }
  return null;
};

const matchExcess: Matcher = (text, offset, earlier) => (earlier.length < TOKEN_LIMIT ? null : [text.slice(offset)]);

/** In the order in which the lexer tries them. Those without a pattern are categories, or are made by `joinPairs`. */
const PATTERNS = {
  Space: /[ \t\r\n]+/,
  Excess: matchExcess,
  Dot: '.',
  Root: '$',
  Bool: /(?:true|false)\b/,
  Name: /[A-Za-z_]\w*/,
  // Wider than the language's numbers, so that `0x1F` or `1e-3` is explained as a whole.
  Number: /\d+(?:\.\d*)?(?:[eE][+-]\d)?\w*/,
  OpenParen: '(',
  CloseParen: ')',
  OpenBracket: '[',
  CloseBracket: ']',
  Comma: ',',
  Plus: '+',
  Minus: '-',
  Caret: '^',
  Not: '!',
  String: matchString,
  RawString: /`[^`]*`/,
  Comment: /\/\/[^\n]*|\/\*[^]*?\*\//,
  Unclosed: /(?:\/\*|["'`])[^]*/,
  Star: '*',
  Division: /[/%]/,
  Comparison: /[<>]/,
  Stray: /[\ud800-\udbff][\udc00-\udfff]|[^]/,
  Additive: Lexer.NA,
  Multiplicative: Lexer.NA,
  And: Lexer.NA,
  Or: Lexer.NA,
} as const;

export type TokenName = keyof typeof PATTERNS;
export type Vocabulary = Readonly<Record<TokenName, TokenType>>;

const PAIRS = new Map<string, TokenName>([
  ['==', 'Comparison'],
  ['!=', 'Comparison'],
  ['<=', 'Comparison'],
  ['>=', 'Comparison'],
  ['&&', 'And'],
  ['||', 'Or'],
]);

function createVocabulary(): Vocabulary {
  const Additive = createToken({ name: 'Additive', pattern: Lexer.NA });
  const Multiplicative = createToken({ name: 'Multiplicative', pattern: Lexer.NA });
  const categories: Partial<Record<string, TokenType>> = { Additive, Multiplicative };
  const options: Partial<Record<string, Partial<ITokenConfig>>> = {
    Space: { group: Lexer.SKIPPED },
    Comment: { group: Lexer.SKIPPED },
    Plus: { categories: Additive },
    Minus: { categories: Additive },
    Star: { categories: Multiplicative },
    Division: { categories: Multiplicative },
  };
  const types = Object.entries(PATTERNS).map(([name, pattern]) => [
    name,
    categories[name] ?? createToken({ name, pattern, line_breaks: true, ...options[name] }),
  ]);
  return Object.fromEntries(types) as Vocabulary;
}

export class Tokenizer {
  readonly vocabulary = createVocabulary();
  readonly #lexer: Lexer;

  constructor(skipValidations: boolean) {
    // Safe mode spares the analysis of every pattern, which costs more at start-up than it saves on short texts.
    this.#lexer = new Lexer(Object.values(this.vocabulary), {
      positionTracking: 'onlyOffset',
      safeMode: true,
      skipValidations,
    });
  }

  /** Never fails: what is not of the language becomes a token that no rule accepts. */
  tokenize(text: string): IToken[] {
    return this.#joinPairs(this.#lexer.tokenize(text).tokens);
  }

  /** Spaces and comments may stand between the two characters of an operator. */
  #joinPairs(tokens: readonly IToken[]): IToken[] {
    const joined: IToken[] = [];
    for (const token of tokens) {
      const last = joined.at(-1);
      const name = last && tokenMatcher(token, this.vocabulary.Stray) && PAIRS.get(last.image + token.image);
      if (!name) {
        joined.push(token);
        continue;
      }
      last.image += token.image;
      last.endOffset = token.startOffset;
      last.tokenType = this.vocabulary[name];
      last.tokenTypeIdx = last.tokenType.tokenTypeIdx ?? 0;
    }
    return joined;
  }
}
