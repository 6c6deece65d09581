// Lets a workflow's schemas use the objects of its steps' schemas.
import type { NamespaceLink } from '../../schema/read-type/read-scope.ts';
import type { ObjectType, Type } from '../../schema/types.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { StepLayout } from './plan.ts';

type Namespaces = Map<string, ReadonlyMap<string, ObjectType>>;

export function namespacesOf(steps: readonly StepLayout[]): Namespaces {
  const namespaces: Namespaces = new Map();
  const add = (name: string, type: Type): void => {
    if (type.kind !== 'scope') return;
    namespaces.set(name, type.objects);
    for (const [property, { type: member }] of type.root.properties) {
      if (member.kind === 'ref' && member.namespace && member.target) {
        namespaces.set(`${name}.${property}`, new Map([[member.target.id, member.target]]));
      }
    }
  };
  for (const { id, stages } of steps) {
    for (const [stage, { fields, outputs }] of stages) {
      for (const [name, { field }] of fields) {
        add(`$.steps.${id}.${stage}.inputs.${name}`, field.type.kind === 'list' ? field.type.items : field.type);
      }
      for (const [name, { schema }] of outputs) {
        const objects = schema.kind === 'object' && new Map([[schema.id, schema]]);
        add(`$.steps.${id}.${stage}.outputs.${name}`, objects ? { kind: 'scope', root: schema, objects } : schema);
      }
    }
  }
  return namespaces;
}

export function resolveLinks(links: readonly NamespaceLink[], steps: readonly StepLayout[], problems: Problems): void {
  if (links.length === 0) return;
  const namespaces = namespacesOf(steps);
  for (const { ref, idRange, namespaceRange } of links) {
    const name = ref.namespace ?? '';
    const objects = namespaces.get(name);
    ref.target = objects?.get(ref.id);
    if (ref.target) continue;
    if (objects) {
      problems.error(
        'unknown-name',
        `the namespace ${name} has no object ${quote(ref.id)}`,
        idRange,
        suggest(ref.id, objects.keys()),
      );
    } else if (!steps.some(({ id, definition }) => definition.partial && name.startsWith(`$.steps.${id}.`))) {
      const holder = [...namespaces].find(([, each]) => each.has(ref.id))?.[0];
      const hint = holder
        ? `did you mean ${quote(holder)}?`
        : 'a namespace looks like $.steps.STEP.starting.inputs.input';
      problems.error('unknown-name', `there is no namespace ${quote(name)}`, namespaceRange, hint);
    }
  }
}
