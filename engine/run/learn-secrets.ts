import { EvaluationError } from '../../expr/index.ts';
import { secretsIn } from '../../schema/secrets.ts';
import type { NodeId } from '../compile/graph.ts';
import type { Plan } from '../compile/plan.ts';
import type { Secrets } from '../secrets.ts';
import type { Scope } from './template.ts';

/** Learns the secrets that follow from a node, before any event can show them. */
export function learnSecrets(plan: Plan, node: NodeId, { root }: Scope, secrets: Secrets): void {
  for (const { expression, type } of plan.secretSources.get(node) ?? []) {
    try {
      const value = expression.evaluate(root);
      for (const secret of type ? secretsIn(type, value) : [value]) secrets.add(secret);
    } catch (error) {
      // It needs more than has come so far. A real failure is reported when its stage is evaluated.
      if (!(error instanceof EvaluationError)) throw error;
    }
  }
}
