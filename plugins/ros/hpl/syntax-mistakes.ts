// Words the parser's complaints, with hints for the habits that people bring from other languages.
import { EOF, tokenMatcher, type IToken } from 'chevrotain';
import { nearest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';
import type { Mistake, Span } from './ast.ts';
import { Comparator, Globally, Topic, Word } from './tokens.ts';

const KEYWORDS = ['globally', 'after', 'until', 'no', 'some', 'causes', 'forbids', 'requires', 'within'];
const CONNECTIVES = ['and', 'or', 'implies', 'iff', 'in'];

const HINTS = new Map([
  ['==', 'write = to compare'],
  ['<>', 'write !='],
  ['&&', 'write "and"'],
  ['||', 'write "or"'],
  ['!', 'write "not"'],
  ['=>', 'write >= or "implies"'],
  ['^', 'write ** for a power'],
  ["'", 'text goes in straight double quotes'],
  ['“', 'text goes in straight double quotes'],
  ['"', 'the text has no closing quote on its line'],
  ['#', 'HPL has no comments, and notes such as "# id: NAME" come first'],
]);

/** Ends the parse at a mistake that the grammar alone does not show. */
export class SyntaxMistake extends Error {
  readonly mistake: Mistake;

  constructor(mistake: Mistake) {
    super(mistake.message);
    this.mistake = mistake;
  }
}

export function refuse(message: string, { start, end }: Span, hint?: string): never {
  throw new SyntaxMistake({ message, start, end, hint });
}

function hintFor(found: IToken, previous: IToken | undefined, expected: string): string | undefined {
  const slip = (token: IToken | undefined, words: string[]): string | undefined => {
    const match = token && nearest(token.image, words);
    return match && match !== token.image ? `did you mean ${quote(match)}?` : undefined;
  };
  if (tokenMatcher(found, Word)) return slip(found, CONNECTIVES);
  if (tokenMatcher(found, Comparator) && expected === '"}"') return 'join comparisons with "and"';
  if (found.image === ',') return 'write a decimal point, and give a function one argument';
  if (found.image === 'or') return 'put alternatives in parentheses: (/a or /b)';
  if (previous && tokenMatcher(previous, Globally)) return undefined;
  // A misspelt `some` is taken for a topic, so the parser stumbles only over the next word.
  const misspelt = [found, previous].map((token) => token && tokenMatcher(token, Topic) && slip(token, KEYWORDS));
  return HINTS.get(found.image) ?? misspelt.find((hint) => typeof hint === 'string');
}

export function explainSyntax(tokens: readonly IToken[], found: IToken, expected: string): Mistake {
  if (found.tokenType === EOF) {
    const last = tokens.at(-1);
    const end = last ? last.startOffset + last.image.length : 0;
    return { message: `expected ${expected}, but the requirement ends`, start: last?.startOffset ?? 0, end };
  }
  return {
    message: `expected ${expected}, but found ${quote(found.image)}`,
    start: found.startOffset,
    end: found.startOffset + found.image.length,
    hint: hintFor(found, tokens[tokens.indexOf(found) - 1], expected),
  };
}
