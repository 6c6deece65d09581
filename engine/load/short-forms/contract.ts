// What a provider declares about the shorter ways to write its steps.
import type { Property } from '../../../schema/types.ts';
import type { Problems } from '../../../source/diagnostics/problems.ts';
import type { MapNode } from '../../../source/yaml/nodes.ts';

/** Shorter ways to write a step of one kind. They are expanded as it is loaded, so `load` sees only the long form. */
export interface ShortForms {
  /** Keys that give this kind to a step without `kind`. If several kinds are implied, the first provider wins. */
  readonly impliedBy?: readonly string[];
  /** Keys that only the short forms have, or that they let be written in more ways. They serve hints and editors. */
  readonly keys?: Readonly<Record<string, Property>>;
  /** Hints by key, for a required key that a step lacks. */
  readonly hints?: ReadonlyMap<string, string>;
  /** Gives the step in its long form. `subject` is what messages call the step. */
  expand?(step: MapNode, problems: Problems, subject: string): MapNode;
}
