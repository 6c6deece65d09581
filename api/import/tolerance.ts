// A dependency's components may fail. That must neither hold back the next stage, nor let a run pass whose jobs never ran.
import type { StepDraft } from './draft.ts';
import { accessor, Expression, type Tree } from './values.ts';

/**
 * The keys of a workflow or of a loop's body that has these steps. If some of them have `allow_failure`, the steps after
 * those wait for either of their outputs, and the result names each other step, so that all of these have to succeed.
 */
export function bodyOf(steps: ReadonlyMap<string, StepDraft>): Record<string, Tree> {
  const mayFail = (id: string): boolean => steps.get(id)?.allow_failure === true;
  const ids = [...steps.keys()];
  if (!ids.some(mayFail)) return { steps };
  const outputsOf = (id: string): string => `$.steps${accessor(id)}.outputs`;
  const rewritten = Array.from(steps, ([id, step]): [string, StepDraft] => {
    const all = (step.needs ?? []) as string[];
    const [needs, awaited] = [all.filter((each) => !mayFail(each)), all.filter(mayFail)];
    const wait_for = awaited.length > 0 ? awaited.map((each) => new Expression(outputsOf(each))) : undefined;
    return [id, { ...step, needs: needs.length > 0 ? needs : undefined, wait_for }];
  });
  const required = ids.filter((id) => !mayFail(id));
  const success = new Map(required.map((id) => [id, new Expression(`${outputsOf(id)}.success`)]));
  return { steps: new Map(rewritten), outputs: success.size > 0 ? { success } : undefined };
}
