// The keys that a step of each kind may have.
import * as t from '../../schema/declare.ts';
import { DURATION } from '../../schema/duration.ts';
import { UNKNOWN, type ObjectType, type Property } from '../../schema/types.ts';
import type { Field, Provider } from '../provider.ts';

export interface Providers {
  readonly byKind: ReadonlyMap<string, Provider>;
  /** The kind of a step that names none. */
  readonly defaultKind: string;
}

const RESUME = t.either(t.bool(), t.enumOf(['restart', 'reuse']));

/** The keys that only a step under `finally` has. One whose provider has a `timeout` field keeps that. */
export const FINAL_KEYS = {
  undoes: t.optional(t.string(), { display: { description: 'It is skipped if this step never started.' } }),
  timeout: t.optional(DURATION, { display: { description: 'The longest that it may run: 5m by default.' } }),
};

/** The keys that the engine reads, whatever the step's kind. */
export function engineKeys(provider: Provider): Record<string, Property> {
  const describe = (description: string): t.PropertyOptions => ({ display: { description } });
  const services = t.optional(
    t.list(t.string()),
    describe('Steps that must be running for this one, and are stopped after it.'),
  );
  const needs = t.optional(t.list(t.string()), describe('Steps that must have succeeded before this one starts.'));
  // An embedder's own kind may have had a key of this name before the engine did.
  const ownsNeeds = provider.settings?.properties.has('needs') || fieldsOf(provider).some(([name]) => name === 'needs');
  return {
    kind: t.optional(t.string()),
    ...(!ownsNeeds && { needs }),
    resume: t.withDefault(
      RESUME,
      true,
      describe(
        'Whether a resumed run may reuse the result. With "restart", it runs again whenever others need it. With "reuse", its mounts are trusted.',
      ),
    ),
    allow_failure: t.optional(t.bool(), describe('Whether the run may pass though this step fails.')),
    ...(provider.stages.some(({ role }) => role === 'start') && { services }),
  };
}

export function fieldsOf(provider: Provider): [string, Field][] {
  return provider.stages.flatMap(({ fields }) => Object.entries(fields ?? {}));
}

const shapes = new WeakMap<Provider, ObjectType>();

/** All of a step's keys. The values of its fields are left for later, when their types are known. */
export function shapeOf(provider: Provider): ObjectType {
  let shape = shapes.get(provider);
  if (!shape) {
    const fields = fieldsOf(provider).map(
      ([name, field]) => [name, { ...field, type: UNKNOWN, default: undefined }] as const,
    );
    const properties = new Map([
      ...Object.entries(provider.shortForms?.keys ?? {}),
      ...(provider.settings?.properties ?? []),
      ...fields,
      ...Object.entries(engineKeys(provider)),
    ]);
    const hints = provider.shortForms?.hints;
    shape = { kind: 'object', id: 'Step', properties, memberNoun: 'key', noShorthand: true, hints };
    shapes.set(provider, shape);
  }
  return shape;
}
