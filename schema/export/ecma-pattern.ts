// JSON Schema's patterns are JavaScript's, with the `u` flag. Ours are RE2.

const SPACE = String.raw`\t\n\f\r `;
const NOT_SPACE = String.raw`\x00-\x08\x0b\x0e-\x1f!-\u{10ffff}`;
const POSIX: Readonly<Record<string, string>> = {
  alnum: '0-9A-Za-z',
  alpha: 'A-Za-z',
  ascii: '\\x00-\\x7f',
  blank: '\\t ',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: '\\t-\\r ',
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9A-Fa-f',
};

const ESCAPE = String.raw`\\(?:[pPx]\{[^}]*\}|[pP].|x..|[0-7]{1,3}|[^])`;
const CLASS = String.raw`\[\^?\]?(?:\[:\^?\w+:\]|${ESCAPE}|[^\]\\])*\]`;
const GROUP = String.raw`\((?:\?P?<\w+>|\?[\w-]*[:)])?`;
const REPEAT = String.raw`\{\d+(?:,\d*)?\}`;

/** Splits a valid RE2 pattern into classes, escapes, group openers, counts and single characters. */
export function patternTokens(source: string): string[] {
  const unquoted = source.replace(/\\Q([^]*?)(?:\\E|$)|\\[^]/g, (all, text?: string) =>
    text === undefined ? all : escapePattern(text),
  );
  return unquoted.match(new RegExp(`${CLASS}|${ESCAPE}|${GROUP}|${REPEAT}|[^]`, 'gu')) ?? [];
}

export function escapePattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

function translateEscape(token: string, inClass: boolean): string {
  const letter = token.charAt(1);
  const argument = token.slice(2).replace(/[{}]/g, '');
  if (letter === 's' || letter === 'S') {
    return inClass ? (letter === 's' ? SPACE : NOT_SPACE) : `[${letter === 's' ? '' : '^'}${SPACE}]`;
  }
  if (letter === 'p' || letter === 'P') {
    const name = argument.replace('^', '');
    const isNegated = (letter === 'P') !== argument.startsWith('^');
    return `\\${isNegated ? 'P' : 'p'}{${name.length > 2 && name !== 'Any' ? 'Script=' : ''}${name}}`;
  }
  if (letter === 'x') return token.includes('{') ? `\\u{${argument}}` : token;
  if (/\d/.test(letter)) return `\\u{${parseInt(token.slice(1), 8).toString(16)}}`;
  if (/[a-z]/i.test(letter)) return { A: '^', z: '$', a: '\\x07' }[letter] ?? token;
  return inClass && letter === '-' ? token : escapePattern(letter);
}

function translateClass(token: string): string {
  const opener = token.startsWith('[^') ? '[^' : '[';
  const parts = new RegExp(String.raw`(\[:\^?\w+:\]|\\[dDwWsS]|\\[pP](?:\{[^}]*\}|.))(-?)|${ESCAPE}|\]`, 'gu');
  const members = token.slice(opener.length, -1).replace(parts, (part, set?: string, dash?: string) => {
    if (set === undefined) return part === ']' ? '\\]' : translateEscape(part, true);
    // A negated POSIX class has no counterpart; `\k` makes the result invalid.
    const translated = set.startsWith('[') ? (POSIX[set.slice(2, -2)] ?? '\\k') : translateEscape(set, true);
    return translated + (dash ? '\\-' : '');
  });
  return `${opener}${members}]`;
}

function translateToken(token: string): string {
  if (token.startsWith('\\')) return translateEscape(token, false);
  if (token.startsWith('[')) return translateClass(token);
  if (token.endsWith('>') && token.startsWith('(')) return '(';
  if (token === '.') return '[^\\n]';
  return '{}]'.includes(token) ? `\\${token}` : token;
}

/** The JavaScript pattern that matches the same texts, if there is one. Flags such as `(?i)` have none. */
export function toEcmaPattern(source: string): string | undefined {
  const tokens = patternTokens(source);
  if (tokens.some((token) => /^\(\?[\w-]+[:)]$/.test(token))) return undefined;
  const translated = tokens.map(translateToken).join('');
  try {
    new RegExp(translated, 'u');
    return translated;
  } catch {
    return undefined;
  }
}
