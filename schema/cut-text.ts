// Text of which a part is missing, such as the end of a very long output, must never pass for the whole.
import { sha256 } from '../util/sha256.ts';
import { isMap, type Value } from './value.ts';

/** A field of a step's result whose text is not whole. */
export interface CutField {
  readonly field: string;
  /** One line that names the text, such as `the stdout of step "list" is longer than 16 MiB`. */
  readonly reason: string;
  /** It was cut only because nothing read it. A run that does read it has to make it anew. */
  readonly unread?: boolean | undefined;
}

const digestOf = (text: string): string => sha256(text).toString('base64');

/**
 * The texts of one run that were cut. A string cannot carry a mark, so they are known by their content, wherever they
 * travel. Only digests are kept, and only a text of the same length as a cut one is ever hashed.
 */
export class CutTexts {
  readonly #reasonsByLength = new Map<number, Map<string, string>>();

  add(text: string, reason: string): void {
    const reasons = this.#reasonsByLength.get(text.length) ?? new Map<string, string>();
    this.#reasonsByLength.set(text.length, reasons.set(digestOf(text), reason));
  }

  /** Why a value is not whole, if it is cut text. */
  whyCut(value: Value | undefined): string | undefined {
    return typeof value === 'string' ? this.#reasonsByLength.get(value.length)?.get(digestOf(value)) : undefined;
  }

  /** As `whyCut`, for the first cut text at any depth of a value. */
  find(value: Value | undefined): string | undefined {
    if (this.#reasonsByLength.size === 0) return undefined;
    if (!Array.isArray(value) && !isMap(value)) return this.whyCut(value);
    for (const member of value.values()) {
      const reason = this.find(member);
      if (reason !== undefined) return reason;
    }
    return undefined;
  }
}
