// `$.usage.STEP`: what a step's work used. Providers measure it, and the engine only carries it.
import * as t from '../schema/declare.ts';
import type { Type } from '../schema/types.ts';
import type { Value, ValueMap } from '../schema/value.ts';

/** A figure that could not be told rightly is absent. */
export interface ContainerFigures {
  readonly cpu_seconds?: number | undefined;
  readonly throttled_seconds?: number | undefined;
  readonly peak_memory_bytes?: number | undefined;
}

export interface StepUsage extends ContainerFigures {
  /** How long its work took, without deployment or waiting. */
  readonly seconds: number;
  /** By ID, over this step's time alone. Present if the workflow reads them. */
  readonly services?: Readonly<Record<string, ContainerFigures>> | undefined;
}

/** What has to be measured of a step, because something reads it. */
export interface UsageWanted {
  /** Anything at all, and so at least `seconds`. */
  readonly seconds: boolean;
  /** The figures of its own container, for itself or for a step that it serves. */
  readonly figures: boolean;
  /** Those of its services. For a loop: a step in its body wants them. */
  readonly services: boolean;
}

/** Stands in a `Read`'s path where other reads have a stage. */
export const USAGE = '$.usage';
/** A step has a usage once it has come to this stage. */
export const USAGE_STAGE = 'outputs';

export const FIGURES: readonly string[] = ['cpu_seconds', 'throttled_seconds', 'peak_memory_bytes'];

export const USAGE_TYPE: Type = t.object('Usage', {
  seconds: t.float(),
  cpu_seconds: t.optional(t.float()),
  throttled_seconds: t.optional(t.float()),
  peak_memory_bytes: t.optional(t.integer()),
  // Some are the services of loops around the step, in other files too. So the names are checked on the whole plan.
  services: t.optional(t.any()),
});

export function usageValue({ services, ...figures }: Partial<StepUsage>): ValueMap {
  const value: ValueMap = new Map<string, Value>();
  for (const [name, figure] of Object.entries(figures))
    if (figure !== undefined) value.set(name, name === 'peak_memory_bytes' ? BigInt(figure) : figure);
  if (services) value.set('services', new Map(Object.entries(services).map(([id, each]) => [id, usageValue(each)])));
  return value;
}
