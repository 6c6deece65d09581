import type { Value } from '../../schema/value.ts';
import { digest } from './digest.ts';

/** Names each item by its content and, among equals, by its turn. So it is found again after others come or go. */
export class ItemKeys {
  readonly #counts = new Map<string, number>();

  next(value: Value): string {
    const content = digest(value);
    const earlier = this.#counts.get(content) ?? 0;
    this.#counts.set(content, earlier + 1);
    return earlier === 0 ? content : `${content}.${earlier}`;
  }
}
