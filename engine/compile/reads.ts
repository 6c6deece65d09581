// Which parts of each step's outputs a workflow reads.
import type { Expression } from '../../expr/index.ts';
import { endStages, type MetricPlan, type OutputPlan, type Read, type StepLayout } from './plan.ts';
import { expressionsIn, type Template } from './templates/template.ts';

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
  const addAll = (template: Template | undefined, by: Read['by']): void => {
    for (const { expression, references } of expressionsIn(template)) {
      for (const [top, id, ...path] of references.map((each) => each.path))
        if (top === 'steps' && id !== undefined) add(id, { path, by, asSecret: secrets.has(expression) });
    }
  };
  for (const { stages, definition } of steps) {
    for (const { fields } of stages.values())
      for (const { field, template } of fields.values()) if (field.role !== 'wait') addAll(template, 'field');
    for (const [id, inner] of definition.loop?.plan.enclosure?.reads ?? [])
      for (const read of inner) add(id, { ...read, by: read.by === 'output' ? 'field' : read.by });
  }
  for (const { template } of outputs) {
    addAll(template, 'output');
    // The default output holds what each step ended with.
    for (const step of template ? [] : steps.filter(({ isFinal }) => !isFinal))
      for (const { stage } of endStages(step)) add(step.id, { path: [stage.id], by: 'output' });
  }
  for (const { each, value, min, max, labels } of metrics) {
    for (const part of [each, value]) addAll(part?.template, 'metric');
    for (const part of [min, max, labels]) addAll(part?.template, 'field');
  }
  return reads;
}
