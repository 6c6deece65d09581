// Lays a loaded step's stages out in the graph.
import { mapOf } from '../../schema/value.ts';
import type { Graph } from './graph.ts';
import type { LoadedStep } from '../load/load-step.ts';
import type { Stage } from '../stage.ts';
import { stageWithRole, type StagePlan, type StepDefinition, type StepLayout } from './plan.ts';

const successors = ({ next = [], otherwise = [] }: Stage): string[] => [...next, ...otherwise];

/** For each stage of a lifecycle, where it can lead. */
export type Reaches = ReadonlyMap<string, Pick<StagePlan, 'reach' | 'isRoot'>>;

export function reachesOf(stages: readonly Stage[]): Reaches {
  const byId = new Map(stages.map((stage) => [stage.id, stage]));
  return new Map(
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
}

/** The fields have no templates yet: those need the types of all the steps. */
export function layOutStep(
  loaded: LoadedStep,
  definition: StepDefinition,
  index: number,
  { graph, reaches }: { readonly graph: Graph; readonly reaches: Reaches },
): StepLayout {
  const { entry, provider, subject, isFinal } = loaded;
  const id = entry.key.text;
  const declared = provider?.stages ?? [];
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
    subject,
    range: entry.key,
    source: entry.value,
    settings: loaded.settings ?? mapOf({}),
    stages,
    start: stageWithRole({ stages }, 'start') ?? [...stages.values()][0],
    definition,
    isFinal,
  };
}
