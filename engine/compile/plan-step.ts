// Lays a loaded step's stages out in the graph.
import { UNKNOWN, type ObjectType, type Property, type Type } from '../../schema/types.ts';
import { mapOf } from '../../schema/value.ts';
import type { Graph } from './graph.ts';
import type { LoadedStep } from '../load/load-step.ts';
import type { StagePlan, StepPlan } from './plan.ts';
import type { Stage, StepDefinition } from '../provider.ts';

const NOT_LOADED: StepDefinition = { partial: true };

const successors = ({ next = [], otherwise = [] }: Stage): string[] => [...next, ...otherwise];

type Reaches = ReadonlyMap<string, Pick<StagePlan, 'reach' | 'isRoot'>>;
const reachesOfLifecycles = new WeakMap<readonly Stage[], Reaches>();

function reachesOf(stages: readonly Stage[]): Reaches {
  const known = reachesOfLifecycles.get(stages);
  if (known) return known;
  const byId = new Map(stages.map((stage) => [stage.id, stage]));
  const reaches = new Map(
    stages.map(({ id }) => {
      const reach = new Set([id]);
      for (const each of reach) {
        const stage = byId.get(each);
        if (!stage) throw new TypeError(`the stage "${id}" leads to "${each}", which its provider does not declare`);
        for (const following of successors(stage)) reach.add(following);
      }
      return [id, { reach, isRoot: !stages.some((other) => successors(other).includes(id)) }];
    }),
  );
  reachesOfLifecycles.set(stages, reaches);
  return reaches;
}

export function planStep(loaded: LoadedStep, index: number, graph: Graph): StepPlan {
  const { entry, provider, definition = NOT_LOADED } = loaded;
  const id = entry.key.text;
  const declared = provider?.stages ?? [];
  const reaches = reachesOf(declared);
  const stages = new Map<string, StagePlan>();
  for (const stage of declared) {
    const node = graph.add(`steps.${id}.${stage.id}`, 'stage', index);
    const schemas = stage.outputs === 'loaded' ? definition.outputs?.[stage.id] : (stage.outputs ?? {});
    const outputs = Object.entries(schemas ?? {}).map(([name, schema]) => {
      const output = graph.add(`steps.${id}.${stage.id}.${name}`, 'output', index);
      graph.connect(node, output, 'sequence');
      return [name, { ...schema, node: output }] as const;
    });
    const fields = Object.entries(stage.fields ?? {}).map(
      ([name, field]) => [name, { field: definition.fields?.[name] ?? field }] as const,
    );
    const { reach, isRoot } = reaches.get(stage.id) as StagePlan;
    stages.set(stage.id, {
      stage,
      node,
      outputs: new Map(outputs),
      fields: new Map(fields),
      opaque: !schemas,
      reach,
      isRoot,
    });
  }
  for (const { stage, node } of stages.values()) {
    for (const following of successors(stage)) {
      graph.connect(
        node,
        (stages.get(following) as StagePlan).node,
        stage.next?.includes(following) ? 'sequence' : 'order',
      );
    }
  }
  return {
    id,
    index,
    kind: provider?.kind ?? '',
    range: entry.key,
    settings: loaded.settings ?? mapOf({}),
    stages,
    definition,
    resume: loaded.resume ?? true,
    services: [],
    users: [],
    after: new Set(),
    glancesAt: new Set(),
    overlaps: new Set(),
    networked: false,
    depth: 0,
  };
}

function container(
  id: string,
  memberNoun: string,
  members: Iterable<readonly [string, Type]>,
  required: boolean,
): ObjectType {
  const properties = new Map<string, Property>();
  for (const [name, type] of members) properties.set(name, { type, required });
  return { kind: 'object', id, idUnenforced: true, memberNoun, properties };
}

function stepType({ id, stages }: StepPlan): Type {
  const stageType = ({ stage, opaque, outputs }: StagePlan): Type =>
    opaque
      ? UNKNOWN
      : container(
          stage.id,
          'output',
          Array.from(outputs, ([name, { schema }]) => [name, schema]),
          false,
        );
  if (stages.size === 0) return UNKNOWN;
  return container(
    id,
    'stage',
    Array.from(stages, ([name, stage]) => [name, stageType(stage)]),
    true,
  );
}

/** The type of `$`. Without `steps`, any step may be named. */
export function rootType(input: Type, steps: readonly StepPlan[] | undefined): ObjectType {
  const all = steps
    ? container(
        'steps',
        'step',
        steps.map((step) => [step.id, stepType(step)]),
        true,
      )
    : UNKNOWN;
  return container('root', 'field', Object.entries({ input, steps: all }), true);
}
