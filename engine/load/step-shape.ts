// The keys that a step of each kind may have.
import * as t from '../../schema/declare.ts';
import { UNKNOWN, type ObjectType, type Property } from '../../schema/types.ts';
import type { Field, Provider } from '../provider.ts';

export interface Providers {
  readonly byKind: ReadonlyMap<string, Provider>;
  /** The kind of a step that names none. */
  readonly defaultKind: string;
}

/** The keys that the engine reads, whatever the step's kind. */
export function engineKeys(provider: Provider): Record<string, Property> {
  const describe = (description: string): t.PropertyOptions => ({ display: { description } });
  const services = t.optional(
    t.list(t.string()),
    describe('Steps that must be running for this one, and are stopped after it.'),
  );
  return {
    kind: t.optional(t.string()),
    resume: t.withDefault(t.bool(), true, describe('Whether a resumed run may reuse the result.')),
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
    shapes.set(provider, (shape = { kind: 'object', id: 'Step', properties, memberNoun: 'key', noShorthand: true }));
  }
  return shape;
}
