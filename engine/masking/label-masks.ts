// Samples are grouped by their labels. If masking made two groups one, a failing item could hide in another's median.
import type { MetricLabels } from '../events.ts';
import { MASK } from './masker.ts';

type Label = MetricLabels[string];

/** Masks labels, and numbers those that would then be alike in the order in which they come: `***`, `*** (2)`. */
export class LabelMasks {
  readonly #mask: (label: Label) => Label;
  readonly #shown = new Map<string, MetricLabels>();
  /** How many groups each set of masked labels stands for. */
  readonly #counts = new Map<string, number>();

  constructor(mask: (label: Label) => Label) {
    this.#mask = mask;
  }

  /** What it gives may be masked again, and stays as it is. */
  mask(labels: MetricLabels): MetricLabels {
    const entries = Object.entries(labels);
    const known = this.#shown.get(identityOf(entries));
    if (known) return known;
    const masked = entries.map(([name, value]) => [this.#mask(name), this.#mask(value)] as const);
    if (!masked.flat().some(holdsMask)) return labels;
    const count = (this.#counts.get(identityOf(masked)) ?? 0) + 1;
    this.#counts.set(identityOf(masked), count);
    const numbered = (part: Label): Label => (count > 1 && holdsMask(part) ? `${part} (${count})` : part);
    const shown = masked.map(([name, value]) => [String(numbered(name)), numbered(value)] as const);
    const result = Object.fromEntries(shown);
    this.#shown.set(identityOf(entries), result).set(identityOf(shown), result);
    return result;
  }
}

function holdsMask(part: Label): boolean {
  return typeof part === 'string' && part.includes(MASK);
}

function identityOf(entries: readonly (readonly Label[])[]): string {
  return JSON.stringify(entries.map((entry) => JSON.stringify(entry)).sort());
}
