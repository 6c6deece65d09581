import { RE2JS } from 're2js';

export interface Pattern {
  test(text: string): boolean;
  /** For each match, its first group, or all of it if the pattern has no group. A group that took no part is empty. */
  captures(text: string): Iterable<string>;
}

const CACHE_SIZE = 500;
const compiled = new Map<string, Pattern>();

/** Compiles an RE2 pattern, which matches in linear time. Throws an error that says what is wrong with it. */
export function compilePattern(source: string): Pattern {
  let pattern = compiled.get(source);
  if (!pattern) {
    pattern = compile(source);
    if (compiled.size >= CACHE_SIZE) compiled.clear();
    compiled.set(source, pattern);
  }
  return pattern;
}

function compile(source: string): Pattern {
  try {
    const expression = RE2JS.compile(source);
    return {
      test: (text) => expression.matcher(text).find(),
      *captures(text) {
        const matcher = expression.matcher(text);
        while (matcher.find()) yield matcher.group(Math.min(1, expression.groupCount())) ?? '';
      },
    };
  } catch (error) {
    const reason = /\(\?<?[=!]/.test(source) ? 'RE2 has no lookaround' : (error as Error).message;
    throw new Error(reason.replace(/^error parsing regexp: /, ''), { cause: error });
  }
}

/** Why `source` is no pattern, if it is not. */
export function patternFault(source: string): string | undefined {
  try {
    compilePattern(source);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}
