// Which parts of each step's outputs a workflow reads.
import { WILDCARD, type Expression } from '../../expr/index.ts';
import { USAGE } from '../usage.ts';
import { endStages, type DataPath, type MetricPlan, type OutputPlan, type Read, type StepLayout } from './plan.ts';
import { partsOf, type Template } from './templates/template.ts';

/** By step ID. In a body written in place, that includes the steps around it. */
export function readsOf(
  steps: readonly StepLayout[],
  outputs: readonly OutputPlan[],
  metrics: readonly MetricPlan[],
  secrets: ReadonlySet<Expression>,
): Map<string, Read[]> {
  const reads = new Map<string, Read[]>();
  const add = (id: string, read: Read): void => {
    if (!reads.get(id)?.push(read)) reads.set(id, [read]);
  };
  const addAll = (
    template: Template | undefined,
    by: Read['by'] | 'stop',
    tag?: Read['tag'],
    place: DataPath = [],
  ): void => {
    if (template?.kind !== 'expression') {
      const keys = template?.kind === 'map' ? [...template.entries.keys()] : [];
      const isCollection = template?.kind === 'map' || template?.kind === 'list';
      for (const [index, part] of partsOf(template).entries())
        addAll(part, by, tagWithin(template, tag), isCollection ? [...place, keys[index] ?? WILDCARD] : place);
      return;
    }
    for (const reference of template.references) {
      const [top, id, ...rest] = reference.path;
      if ((top !== 'steps' && top !== 'usage') || id === undefined) continue;
      const start = top === 'usage' ? [USAGE] : [];
      const path = [...start, ...rest];
      // A stage or an output stops a step whatever it holds, so only a field of one is read for that.
      const use = by !== 'stop' ? by : top === 'usage' || path.length > 2 ? 'field' : 'wait';
      add(id, {
        path,
        fullPath: [...start, ...reference.fullPath.slice(2)],
        place,
        by: use,
        tag,
        asSecret: secrets.has(template.expression),
      });
    }
  };
  for (const { stages, definition } of steps) {
    for (const { stage, fields } of stages.values())
      for (const { field, template } of fields.values())
        addAll(template, stage.role === 'stop' ? 'stop' : field.role === 'wait' ? 'wait' : 'field');
    for (const [id, inner] of definition.loop?.plan.enclosure?.reads ?? [])
      for (const read of inner) add(id, { ...read, by: read.by === 'output' ? 'field' : read.by });
  }
  for (const { template } of outputs) {
    addAll(template, 'output');
    // The default output holds what each step ended with.
    for (const step of template ? [] : steps.filter(({ isFinal }) => !isFinal))
      for (const { stage } of endStages(step))
        add(step.id, { path: [stage.id], fullPath: [stage.id, WILDCARD], place: [step.id], by: 'output' });
  }
  for (const { each, value, min, max, labels } of metrics) {
    for (const part of [each, value]) addAll(part?.template, 'metric');
    for (const part of [min, max, labels]) addAll(part?.template, 'field');
  }
  return reads;
}

function tagWithin(template: Template | undefined, around: Read['tag']): Read['tag'] {
  if (around === 'soft' || template?.node.tag?.name === '!soft-optional') return 'soft';
  return template?.kind === 'optional' || template?.kind === 'oneof' ? 'lenient' : around;
}
