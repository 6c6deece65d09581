import { RE2JS } from 're2js';

/** Where each group of one match lies. Group 0 is the whole match, and a group that took no part starts at -1. */
export interface Match {
  start(group: number): number;
  end(group: number): number;
}

export interface Pattern {
  readonly groupCount: number;
  /** The number of each group that has a name, in the pattern's order. */
  readonly namedGroups: ReadonlyMap<string, number>;
  test(text: string): boolean;
  /** A match is valid only until the next one is asked for. */
  matches(text: string): Iterable<Match>;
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
      groupCount: expression.groupCount(),
      namedGroups: new Map(Object.entries(expression.namedGroups()).sort(([, a], [, b]) => a - b)),
      test: (text) => expression.matcher(text).find(),
      *matches(text) {
        const matcher = expression.matcher(text);
        while (matcher.find()) yield matcher;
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
