// Evaluates a template against the values that a run has so far.
import { EvaluationError } from '../../expr/index.ts';
import { entriesOf, itemsOf, Located, scalarOf, type Raw } from '../../schema/read-value/raw.ts';
import type { Key, Value, ValueMap } from '../../schema/value.ts';
import type { ScalarNode } from '../../source/yaml/nodes.ts';
import type { Problem } from '../../source/diagnostics/problems.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import type { GraphState } from './graph-state.ts';
import type { OneOfTemplate, Template } from '../compile/templates/template.ts';

export interface Scope {
  /** The value of `$`. */
  readonly root: ValueMap;
  readonly state: GraphState;
}

export class TemplateError extends Error {
  readonly problem: Problem;
  readonly absent: boolean;

  constructor(node: ScalarNode, cause: EvaluationError) {
    super(cause.message, { cause });
    this.absent = cause.absent;
    const range = rangeWithin(node, cause.start, cause.end);
    const hint = cause.absent
      ? 'to leave the value out when it is absent, use !wait-optional in place of !expr'
      : undefined;
    this.problem = { severity: 'error', code: 'evaluation-failed', message: cause.message, range, hint };
  }
}

/** An expression's result, which holds no nodes. */
class Computed extends Located {}

/** Gives `undefined` for an optional value that is left out. Throws a `TemplateError` if an expression fails. */
export function evaluate(template: Template, scope: Scope): Raw | undefined {
  switch (template.kind) {
    case 'literal':
    case 'faulty':
      return template.node;
    case 'list':
      return new Located(
        template.items.map((item) => evaluate(item, scope)).filter((item) => item !== undefined),
        template.node,
      );
    case 'map': {
      const entries = new Map<Key, Raw>();
      for (const [key, member] of template.entries) {
        const value = evaluate(member, scope);
        if (value !== undefined) entries.set(key, value);
      }
      return new Located(entries, template.node);
    }
    case 'expression':
      try {
        return new Computed(template.expression.evaluate(scope.root), template.node);
      } catch (error) {
        throw error instanceof EvaluationError ? new TemplateError(template.node, error) : error;
      }
    case 'optional':
      try {
        return scope.state.resolvedIn(template.group) === undefined ? undefined : evaluate(template.inner, scope);
      } catch (error) {
        if (error instanceof TemplateError && error.absent) return undefined;
        throw error;
      }
    case 'oneof':
      return evaluateOneOf(template, scope);
  }
}

function evaluateOneOf({ node, discriminator, options }: OneOfTemplate, scope: Scope): Raw | undefined {
  const resolved = Array.from(options, ([key, { group, template }]) => ({
    key,
    template,
    round: scope.state.resolvedIn(group) ?? 0,
  })).filter(({ round }) => round > 0);
  for (const { key, template } of resolved.sort((a, b) => a.round - b.round)) {
    const chosen = evaluate(template, scope);
    // An optional tag resolves even when it leaves its value out.
    if (chosen === undefined) continue;
    const entries = entriesOf(chosen instanceof Located ? chosen.raw : chosen);
    return new Located(new Map(entries).set(discriminator, key), node);
  }
  return undefined;
}

/** The data as it stands, with literals as text. */
export function unconverted(raw: Raw): Value {
  if (raw instanceof Located) return raw instanceof Computed ? (raw.raw as Value) : unconverted(raw.raw);
  const entries = entriesOf(raw);
  if (entries) return new Map(Array.from(entries, ([key, member]) => [key, unconverted(member)]));
  return itemsOf(raw)?.map(unconverted) ?? (scalarOf(raw) as Value | undefined) ?? null;
}
