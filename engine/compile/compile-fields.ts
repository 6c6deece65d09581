// Compiles the fields of a step, and checks them against their types.
import type { Expression } from '../../expr/index.ts';
import { parseBool } from '../../schema/numbers.ts';
import { isUnset } from '../../schema/read-value/read-object.ts';
import type { Hole } from '../../schema/read-value/reading.ts';
import { holdsSecret } from '../../schema/secrets.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { MapNode, ScalarNode, type Entry } from '../../source/yaml/nodes.ts';
import { quote } from '../../util/wording.ts';
import type { LoadedStep } from '../load/load-step.ts';
import type { Field } from '../stage.ts';
import type { TemplateCompiler } from './templates/compile-template.ts';
import { INPUT_NODE, type NodeId } from './graph.ts';
import type { FieldPlan, SecretSource, StagePlan, StepLayout } from './plan.ts';
import { checkData } from './templates/template-types.ts';
import type { ExpressionTemplate, Template } from './templates/template.ts';

/** The expressions whose values are secret, by each node that they wait for. */
export class SecretSources {
  readonly byNode = new Map<NodeId, SecretSource[]>();
  readonly expressions = new Set<Expression>();

  add(node: NodeId, ...sources: readonly SecretSource[]): void {
    this.byNode.set(node, [...(this.byNode.get(node) ?? []), ...sources]);
  }

  /** Keeps the expression if the place that it fills holds a secret. */
  readonly consider = ({ expression, needs }: ExpressionTemplate, { type, secret }: Hole): void => {
    if (!secret && !holdsSecret(type)) return;
    this.expressions.add(expression);
    for (const node of needs.length > 0 ? needs : [INPUT_NODE])
      this.add(node, { expression, type: secret ? undefined : type });
  };
}

interface Compiling {
  readonly compiler: TemplateCompiler;
  readonly problems: Problems;
  readonly secrets: SecretSources;
}

/** Gives the step with the templates of its fields. */
export function compileFields(step: StepLayout, { faultyKeys }: LoadedStep, env: Compiling): StepLayout {
  const { source } = step;
  if (!(source instanceof MapNode)) return step;
  const stages = new Map<string, StagePlan>();
  for (const [id, stage] of step.stages) {
    const fields = new Map<string, FieldPlan>();
    for (const [name, { field }] of stage.fields) {
      const written = faultyKeys?.includes(name) ? undefined : source.entries.get(name);
      fields.set(name, { field, template: written && compileField(step, stage, field, written, env) });
    }
    stages.set(id, { ...stage, fields });
  }
  return { ...step, stages, start: step.start && stages.get(step.start.stage.id) };
}

function compileField(
  step: StepLayout,
  { stage, node }: StagePlan,
  field: Field,
  { key, value }: Entry,
  { compiler, problems, secrets }: Compiling,
): Template | undefined {
  if (!field.required && isUnset(field.type, value)) return undefined;
  const name = value.writtenAs ?? key.text;
  if (stage.role === 'stop') {
    const { unstoppable } = step.definition;
    if (unstoppable) problems.error('unsupported', `step ${quote(step.id)} cannot have ${name}: ${unstoppable}`, key);
    if (value instanceof ScalarNode && !value.tag && parseBool(value.text) === false) return undefined;
    if (step.isFinal && !unstoppable) {
      const hint = 'give it a "timeout", or list it under the "services" of the step that it runs beside';
      problems.warning('unsupported', `${name} cannot stop a step under "finally" once that has started`, key, hint);
    }
  }
  const told = problems.list.length;
  const template = compiler.compile(value, node);
  const checking = { problems, templates: compiler.templates, onExpression: secrets.consider };
  checkData(field.type, value, `${step.subject}.${name}`, key, checking);
  if (field.role === 'wait' && template.kind === 'literal' && problems.list.length === told) {
    const hint = 'remove it, or to start after other steps, write needs: [STEP]';
    problems.error('missing-tag', `${name} holds no expression, so it waits for nothing`, value, hint);
  }
  return template;
}
