import type { Raw } from '../schema/read-value/raw.ts';
import { readValue } from '../schema/read-value/read-value.ts';
import { holdsSecret } from '../schema/secrets.ts';
import type { Type } from '../schema/types.ts';
import type { Value } from '../schema/value.ts';
import { Problems, type Problem } from '../source/diagnostics/problems.ts';
import { override, UnparsedValue } from './override.ts';
import { readData } from './yaml-source.ts';

export interface InputVerdict {
  /** Absent if there are errors. */
  readonly value: Value | undefined;
  readonly problems: readonly Problem[];
}

/** A run's input. It may be checked twice as the workflow's types become known, but is taken from its source once. */
export class RunInput {
  readonly #given: unknown;
  readonly #overrides: readonly string[];
  #parsed: { raw: Raw | undefined; problems: readonly Problem[] } | undefined;

  constructor(given: unknown, overrides: readonly string[] = []) {
    if (!Array.isArray(overrides)) throw new TypeError('the option "set" must be a list, such as ["a.b=5"]');
    this.#given = given;
    this.#overrides = overrides;
  }

  /** Neither data nor overrides were given. */
  get isAbsent(): boolean {
    return this.#given === undefined && this.#overrides.length === 0;
  }

  async read(type: Type): Promise<InputVerdict> {
    const problems = new Problems();
    if (!this.#parsed) {
      const confidential = holdsSecret(type) || type.kind === 'unknown';
      const raw = await readData(this.#given, 'the input', confidential, problems);
      this.#parsed = { raw, problems: [...problems.list] };
    } else {
      for (const problem of this.#parsed.problems) problems.add(problem);
    }
    let { raw } = this.#parsed;
    if (raw === undefined) return { value: undefined, problems: problems.list };
    for (const text of this.#overrides) raw = override(type, raw, text, problems);
    const value = readValue(type, raw, { problems, subject: 'input' });
    const inOrder = problems.list
      .filter(({ range }) => !(range instanceof UnparsedValue))
      .sort((a, b) => (a.range?.file === b.range?.file ? (a.range?.start ?? 0) - (b.range?.start ?? 0) : 0));
    return {
      value: problems.errorCount > 0 ? undefined : value,
      problems: inOrder.map((problem) => this.#explain(problem)),
    };
  }

  #explain(problem: Problem): Problem {
    return this.isAbsent && problem.code === 'missing-key' ? { ...problem, hint: 'no input was given' } : problem;
  }
}
