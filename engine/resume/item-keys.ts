import type { Value } from '../../schema/value.ts';
import { digest } from './digest.ts';

/** Names each item by its content and, among equals, by its turn. So it is found again after others come or go. */
export function itemKeys(inputs: readonly Value[]): string[] {
  const counts = new Map<string, number>();
  return inputs.map((input) => {
    const content = digest(input);
    const earlier = counts.get(content) ?? 0;
    counts.set(content, earlier + 1);
    return earlier === 0 ? content : `${content}.${earlier}`;
  });
}
