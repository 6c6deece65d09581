const SIMPLE: Readonly<Record<string, string>> = {
  '0': '\0',
  a: '\x07',
  b: '\b',
  t: '\t',
  '\t': '\t',
  n: '\n',
  v: '\v',
  f: '\f',
  r: '\r',
  e: '\x1b',
  ' ': ' ',
  '"': '"',
  '/': '/',
  '\\': '\\',
  N: '\x85',
  _: '\xa0',
  L: '\u2028',
  P: '\u2029',
};
const CODED = /x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|\n[ \t]*/y;

/** Reads the escape whose backslash is at `at` in double-quoted text. An escaped line break stands for nothing. */
export function readEscape(source: string, at: number): { text: string; width: number } | undefined {
  const simple = SIMPLE[source.charAt(at + 1)];
  if (simple !== undefined) return { text: simple, width: 2 };
  CODED.lastIndex = at + 1;
  const code = CODED.exec(source)?.[0];
  if (code === undefined) return undefined;
  const text = code.startsWith('\n') ? '' : String.fromCodePoint(parseInt(code.slice(1), 16));
  return { text, width: code.length + 1 };
}
