import type { Value } from '../../schema/value.ts';
import { digest } from './digest.ts';
import type { PastItem, PastStep, PastWorkflow } from './past.ts';

/** Names each item by its content, so that it is found again after others are added or removed. */
export function itemKeys(inputs: readonly Value[]): string[] {
  const counts = new Map<string, number>();
  return inputs.map((input) => {
    const content = digest(input);
    const earlier = counts.get(content) ?? 0;
    counts.set(content, earlier + 1);
    return earlier === 0 ? content : `${content}.${earlier}`;
  });
}

const NOTHING: PastWorkflow = new Map();

/** An item that has changed is compared with the one that stood in its place, since some of its steps may not have. */
export function matchItems(keys: readonly string[], past: PastStep | undefined): (index: number) => PastWorkflow {
  const present = new Set(keys);
  const replaced = new Map<number, PastItem>();
  for (const [key, item] of past?.items ?? []) if (!present.has(key)) replaced.set(item.index, item);
  return (index) => (past?.items.get(keys[index] ?? '') ?? replaced.get(index))?.steps ?? NOTHING;
}
