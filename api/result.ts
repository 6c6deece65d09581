import { formatJson } from '../schema/print/format-json.ts';
import { formatYaml } from '../schema/print/format-yaml.ts';
import { formatFloat } from '../schema/numbers.ts';
import { toPlain, type Plain, type PlainObject } from '../schema/plain.ts';
import { isMap, mapOf, type Value } from '../schema/value.ts';

function jsonSafe(value: Value): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === 'number') return Number.isFinite(value) ? value : formatFloat(value);
  if (Array.isArray(value)) return value.map(jsonSafe);
  return isMap(value) ? Object.fromEntries(Array.from(value, ([key, item]) => [String(key), jsonSafe(item)])) : value;
}

/** The output that a run gave. */
export class RunResult {
  readonly runId: string;
  readonly outputId: string;
  /** Whether it is an error output. */
  readonly isError: boolean;
  /** Integers are `bigint`s, floats are `number`s, and every map is a plain object. */
  declare readonly data: PlainObject;
  readonly #exact: Value;

  /** @internal */
  constructor(
    runId: string,
    { id, data, error }: { readonly id: string; readonly data: Value; readonly error: boolean },
  ) {
    this.runId = runId;
    this.outputId = id;
    this.isError = error;
    this.#exact = data;
    // Converted on first use: whoever only prints a large result does not pay for it.
    let plain: Plain | undefined;
    Object.defineProperty(this, 'data', { enumerable: true, get: () => (plain ??= toPlain(data)) });
  }

  /** `output_data` and `output_id`, exactly, as the command prints them. */
  format(format: 'yaml' | 'json' = 'yaml'): string {
    const document = mapOf({ output_data: this.#exact, output_id: this.outputId });
    return format === 'json' ? `${formatJson(document, '  ')}\n` : formatYaml(document);
  }

  /** Makes `JSON.stringify` work. A number that JSON's readers would spoil, such as 2^63-1 or NaN, becomes text. */
  toJSON(): { runId: string; outputId: string; isError: boolean; data: unknown } {
    return { runId: this.runId, outputId: this.outputId, isError: this.isError, data: jsonSafe(this.#exact) };
  }
}
