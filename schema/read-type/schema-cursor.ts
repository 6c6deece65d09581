import type { DiagnosticCode, Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import * as t from '../declare.ts';
import { pathStep } from '../print/describe.ts';
import { toNative } from '../plain.ts';
import { entriesOf, isNull, keyRangeOf, rangeOf, scalarOf, writtenStep, type Raw } from '../read-value/raw.ts';
import { readValue } from '../read-value/read-value.ts';
import { UNKNOWN } from '../types.ts';
import type { Key, ValueMap } from '../value.ts';

export interface CursorOptions {
  readonly problems: Problems;
  /** Plugins may be written for a newer format than ours. */
  readonly ignoreUnknownKeys: boolean;
}

/** A place in a written schema, from a file or from a plugin. */
export class SchemaCursor {
  readonly raw: Raw;
  readonly subject: string;
  /** Its key, if it has one. */
  readonly owner: Range | undefined;
  readonly #options: CursorOptions;

  constructor(raw: Raw, subject: string, owner: Range | undefined, options: CursorOptions) {
    this.raw = raw;
    this.subject = subject;
    this.owner = owner ?? rangeOf(raw);
    this.#options = options;
  }

  get range(): Range | undefined {
    return rangeOf(this.raw);
  }

  get text(): string | undefined {
    const scalar = scalarOf(this.raw);
    return typeof scalar === 'string' ? scalar : undefined;
  }

  get isMap(): boolean {
    return entriesOf(this.raw) !== undefined;
  }

  read<T>(type: t.Declared<T>): T | undefined {
    const value = readValue(type, this.raw, { ...this.#options, subject: this.subject, range: this.owner });
    return value === undefined ? undefined : toNative(type, value);
  }

  child(key: Key): SchemaCursor | undefined {
    const raw = entriesOf(this.raw)?.get(key);
    return raw === undefined || raw === null ? undefined : this.#at(key, raw);
  }

  /** The entries of a map whose keys are of the given type; `undefined` if it is not such a map. */
  children<K extends Key>(keys: t.Declared<K>): [K, SchemaCursor][] | undefined {
    const options = { ...this.#options, subject: this.subject, range: this.owner };
    const entries = entriesOf(this.raw);
    if (!entries) {
      this.error(
        'invalid-value',
        `must be a map${isNull(this.raw) ? ', but has no value' : ''}`,
        this.owner,
        isNull(this.raw) ? 'write {} for none' : undefined,
      );
      return undefined;
    }
    const checked = readValue(t.map(keys, UNKNOWN), this.raw, options) as ValueMap | undefined;
    return checked && Array.from(entries, ([key, raw]) => [readValue(keys, key, options) as K, this.#at(key, raw)]);
  }

  error(code: DiagnosticCode, rule: string, range?: Range, hint?: string): void {
    this.#options.problems.error(code, `${this.subject} ${rule}`, range ?? this.owner, hint);
  }

  #at(key: Key, raw: Raw): SchemaCursor {
    const step = writtenStep(key, raw);
    const subject = step === undefined ? this.subject : this.subject + pathStep(step);
    return new SchemaCursor(raw, subject, keyRangeOf(this.raw, key), this.#options);
  }
}
