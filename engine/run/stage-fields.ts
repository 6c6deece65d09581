import * as t from '../../schema/declare.ts';
import { Located, type Raw } from '../../schema/read-value/raw.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import type { Value, ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { FieldPlan, StagePlan, StepPlan } from '../compile/plan.ts';
import type { Template } from '../compile/templates/template.ts';
import { evaluate, TemplateError, unconverted, type Scope } from './template.ts';

/** Gives `undefined` for a value that is left out, and also once it has reported a failure. */
export function tryEvaluate(template: Template, scope: Scope, problems: Problems): Raw | undefined {
  try {
    return evaluate(template, scope);
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    problems.add(error.problem);
    return undefined;
  }
}

export function evaluateField(
  name: string,
  { field, template }: FieldPlan,
  step: StepPlan,
  scope: Scope,
  problems: Problems,
): Value | undefined {
  const { errorCount } = problems;
  const raw = template && tryEvaluate(template, scope, problems);
  const { subject } = step;
  if (raw !== undefined) {
    if (field.type.kind === 'any') return unconverted(raw);
    return readValue(field.type, raw, {
      problems,
      subject: `${subject}.${template?.node.writtenAs ?? name}`,
      omitDefaults: field.omitDefaults ?? false,
    });
  }
  if (problems.errorCount > errorCount || (!field.required && field.default === undefined)) return undefined;
  const holder = t.object('Step', { [name]: field });
  return (
    readValue(holder, new Located(new Map(), template?.node ?? step.range), { problems, subject }) as
      ValueMap | undefined
  )?.get(name);
}

/** Computes a stage's fields and reads them by their types. Gives `undefined` once it has reported why it cannot. */
export function evaluateStage(
  step: StepPlan,
  stage: StagePlan,
  scope: Scope,
  problems: Problems,
): ValueMap | undefined {
  const { errorCount } = problems;
  const values: ValueMap = new Map();
  for (const [name, plan] of stage.fields) {
    const value = evaluateField(name, plan, step, scope, problems);
    if (value !== undefined) values.set(name, value);
  }
  return problems.errorCount > errorCount ? undefined : values;
}
