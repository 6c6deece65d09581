import type { StepContext } from '../../engine/provider.ts';
import type { Value } from '../../schema/value.ts';

interface Facts {
  readonly hasServices?: boolean;
  readonly services?: ReadonlyMap<string, Value>;
  isRead?(stage: string, output: string, field: string): boolean;
}

/** What the engine may tell of a step beyond `StepContext`. */
export const factsOf = (step: StepContext): StepContext & Facts => step;
