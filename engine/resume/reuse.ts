// Decides, before anything starts, which results of an earlier run still hold. A reused step only ever depends on
// other reused steps, so the recorded values are enough to work the whole set out.
import { existsSync } from 'node:fs';
import type { Value, ValueMap } from '../../schema/value.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import { areEqual } from './digest.ts';
import type { EventBody, Fingerprint } from '../events.ts';
import { basisOf, fieldDigests, writtenEnvironment } from './fingerprint.ts';
import { itemKeys, matchItems } from './match-items.ts';
import type { PastWorkflow } from './past.ts';
import type { Plan, StagePlan, StepPlan } from '../compile/plan.ts';
import { RunScope } from '../run/run-scope.ts';
import type { Session } from '../session.ts';
import { evaluateStage, tryEvaluate } from '../run/stage-fields.ts';
import { unconverted } from '../run/template.ts';

export type Reusable = EventBody<'step-ended'> & { readonly fingerprint: Fingerprint };

export interface ReuseRequest {
  readonly plan: Plan;
  readonly input: Value;
  readonly past: PastWorkflow;
  /** The basis of the step whose item this is. */
  readonly basis: string;
  readonly session: Session;
}

export class Reuse {
  readonly reused = new Map<StepPlan, Reusable>();
  /** Why each other step runs again. */
  readonly reasons = new Map<StepPlan, string>();
  readonly #request: ReuseRequest;
  readonly #scope: RunScope;
  readonly #followers = new Map<StepPlan, StepPlan[]>();

  private constructor(request: ReuseRequest) {
    this.#request = request;
    this.#scope = new RunScope(request.plan, request.input);
    for (const step of request.plan.steps) this.#followers.set(step, []);
    for (const step of request.plan.steps) {
      for (const other of [...step.after, ...step.overlaps, ...step.glancesAt]) this.#followers.get(other)?.push(step);
    }
  }

  static async decide(request: ReuseRequest): Promise<Reuse> {
    const reuse = new Reuse(request);
    await reuse.#decide();
    return reuse;
  }

  async #decide(): Promise<void> {
    const { plan, past } = this.#request;
    const order = new Map(Array.from(past.keys(), (id, index) => [id, index]));
    for (const step of plan.steps.toSorted((a, b) => (order.get(a.id) ?? 0) - (order.get(b.id) ?? 0))) {
      const ended = past.get(step.id)?.ended;
      const reason = objectionToRecord(step, ended);
      if (reason === undefined) this.reused.set(step, ended as Reusable);
      else this.reasons.set(step, reason);
    }
    for (const step of [...this.reasons.keys()]) this.#spread(step, false);

    const scope = this.#scope;
    scope.state.propagate();
    for (const [step, { stages }] of this.reused) {
      for (const { stage, output, data } of stages)
        scope.finish(step, step.stages.get(stage) as StagePlan, output, data);
      scope.state.propagate();
    }
    for (const [step, ended] of this.reused) {
      const reason = await this.#change(step, ended, scope);
      if (reason === undefined) continue;
      this.reused.delete(step);
      this.reasons.set(step, reason);
      this.#spread(step, true);
    }
  }

  /** `wasSeen`: its old values have been used, so even those who only glanced at them are affected. */
  #spread(first: StepPlan, wasSeen: boolean): void {
    const dropped = [first];
    for (const cause of dropped) {
      for (const step of this.#followers.get(cause) ?? []) {
        const relation = step.overlaps.has(cause) ? 'overlaps' : step.after.has(cause) ? 'waits for' : 'uses';
        if ((relation === 'uses' && !wasSeen) || !this.reused.delete(step)) continue;
        this.reasons.set(step, `it ${relation} ${quote(cause.id)}, which runs again`);
        dropped.push(step);
      }
    }
  }

  async #change(
    step: StepPlan,
    { stages, fingerprint, outcome }: Reusable,
    scope: RunScope,
  ): Promise<string | undefined> {
    const basis = basisOf(step, this.#request.basis, (other) => this.reused.get(other)?.fingerprint.origin ?? '');
    if (basis !== fingerprint.basis) return 'what it waits for or overlaps has changed, or has run again';
    const evaluated = stages.map(({ stage: id }) => {
      const stage = step.stages.get(id) as StagePlan;
      return [stage, evaluateStage(step, stage, scope, new Problems())] as const;
    });
    const field = firstDifference(fingerprint.fields, fieldDigests(evaluated));
    if (field !== undefined) return `its ${quote(field)} changed`;
    const fields: ValueMap = new Map(evaluated.flatMap(([, values]) => [...(values ?? [])]));
    const didWork = outcome === 'succeeded';
    const loaded = didWork ? await step.definition.environment?.(fields, this.#request.session) : undefined;
    const part = firstDifference(fingerprint.environment, { ...writtenEnvironment(step), ...loaded });
    if (part !== undefined) return `its ${part} changed`;
    return didWork ? this.#changeInItems(step, fields, basis, stages.at(-1)?.data ?? null) : undefined;
  }

  async #changeInItems(step: StepPlan, fields: ValueMap, basis: string, data: Value): Promise<string | undefined> {
    const { loop } = step.definition;
    if (!loop) return undefined;
    const inputs = loop.inputs(fields);
    if (!inputs) return 'its items changed';
    const results = loop.results(data);
    const pastOf = matchItems(itemKeys(inputs), this.#request.past.get(step.id));
    for (const [index, input] of inputs.entries()) {
      const past = pastOf(index);
      const item = await Reuse.decide({ ...this.#request, plan: loop.plan, input, past, basis });
      // A step that the item never needed, such as the handler of a failure, has no result to lose.
      if ([...item.reasons.keys()].some(({ id }) => past.get(id)?.ended?.outcome !== 'skipped'))
        return 'some of its items run again';
      if (!item.#gives(results[index] ?? null)) return `the result of item ${index} changed`;
    }
    return undefined;
  }

  /** An output may read a file or a variable, and so change although every step is reused. */
  #gives(result: Value): boolean {
    return this.#request.plan.outputs.some(({ template }) => {
      const raw = tryEvaluate(template, this.#scope, new Problems());
      return raw !== undefined && areEqual(unconverted(raw), result);
    });
  }
}

function objectionToRecord(step: StepPlan, ended: EventBody<'step-ended'> | undefined): string | undefined {
  if (!step.resume) return 'it has resume: false';
  if (!ended?.fingerprint) return 'it has not finished before';
  if (ended.cutShort) return ended.outcome === 'skipped' ? 'it never started' : 'it was cut short';
  if (ended.outcome === 'failed') return 'it failed';
  if (step.definition.volatile && ended.outcome === 'succeeded') return step.definition.volatile;
  if (ended.masked) return 'its output held a secret, and was not stored';
  const fits = ({ stage, output }: Reusable['stages'][number]): boolean => {
    const declared = step.stages.get(stage);
    return declared !== undefined && (output === undefined || declared.outputs.has(output));
  };
  if (!ended.stages.every(fits)) return 'its definition changed';
  const lost = ended.artifacts.find((path) => !existsSync(path));
  return lost && `its artifact ${lost} is gone`;
}

function firstDifference(a: Readonly<Record<string, string>>, b: Readonly<Record<string, string>>): string | undefined {
  return Object.keys({ ...a, ...b }).find((key) => a[key] !== b[key]);
}
