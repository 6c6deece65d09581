// What a run still waits for once an output that is no error is ready, so that the output cuts no check short.
import { joinWords, quote } from '../../../util/wording.ts';
import { sourcesOf, type NodeId } from '../../compile/graph.ts';
import { endStages, type OutputPlan } from '../../compile/plan.ts';
import { successNodes } from '../../compile/step-table.ts';
import { isDue } from '../can-wait.ts';
import { stepAt, type RunView } from '../run-view.ts';
import type { StepRun } from '../step-run.ts';

const MOST_NAMED = 5;

interface Awaited {
  readonly step: StepRun;
  /** The node of the step that is waited for. Without it, the step's end is. */
  readonly node?: NodeId;
}

/** The error output that is ready because a step has failed. It wins over any other output. */
export function readyErrorOutput({ plan, scope }: RunView): OutputPlan | undefined {
  const hasResolved = (node: NodeId): boolean => scope.state.resolvedIn(node) !== undefined;
  return plan.outputs.find(({ node, failures }) => hasResolved(node) && failures.some(hasResolved));
}

export class Checks {
  readonly #run: RunView;
  /** What the latest search found. Searching only once all of it is over keeps a long chain of steps linear. */
  #awaited: Awaited[] = [];

  constructor(run: RunView) {
    this.#run = run;
  }

  /** Is told that an output was settled, so that there may be less to wait for. */
  forget(): void {
    this.#awaited = [];
  }

  /** Whether a check, or a step that one needs, is still at work. */
  arePending(): boolean {
    if (this.#isAnyAtWork()) return true;
    const search = new Search(this.#run);
    this.#awaited = search.awaited;
    if (!this.#isAnyAtWork()) {
      // All that is left waits for the results of steps that work until they are stopped.
      this.#awaited = Array.from(search.endless, (step) => ({ step }));
      for (const step of search.endless) step.stop({ cause: 'unused' });
    }
    if (this.#awaited.length > 0) this.#log();
    return this.#awaited.length > 0;
  }

  #isAnyAtWork(): boolean {
    const { state } = this.#run.scope;
    this.#awaited.length =
      this.#awaited.findLastIndex(({ step, node }) => {
        if (step.ending || (node !== undefined && !state.isWaiting(node))) return false;
        return step.stopReason !== undefined || (!step.isStuck && isDue(step.plan, state, (stage) => step.peek(stage)));
      }) + 1;
    return this.#awaited.length > 0;
  }

  /** Of the many items of a loop, only the first that waits says so. */
  #log(): void {
    const { session, plan } = this.#run;
    const told = session.shared(Checks, () => new Set<object>());
    if (told.has(plan)) return;
    told.add(plan);
    const paths = [...new Set(this.#awaited.map(({ step }) => quote(step.path)))];
    const names = [...paths.slice(0, MOST_NAMED), ...(paths.length > MOST_NAMED ? ['others'] : [])];
    const hint = 'a step that never ends by itself belongs under the "services" of those that it runs beside';
    session.log(
      'info',
      `an output is ready, but the run waits for ${joinWords(names, 'and')}, which may yet fail it; ${hint}`,
    );
  }
}

/** Finds the checks that are not over, and the steps that they wait for, at any distance. */
class Search {
  /** A step comes after those that wait for it. */
  readonly awaited: Awaited[] = [];
  /** The background steps whose results are needed, and which end only if they are stopped. */
  readonly endless = new Set<StepRun>();
  readonly #run: RunView;

  constructor(run: RunView) {
    this.#run = run;
    for (const { node, failures } of run.plan.outputs) if (failures.length > 0) this.#follow(node, false);
    for (const step of run.main)
      if (step.plan.isCheck && !step.ending && !isBackground(step)) this.awaited.push({ step });
    const followed = new Set<StepRun>();
    for (const { step } of this.awaited) {
      if (followed.has(step)) continue;
      followed.add(step);
      for (const { stage, node } of step.plan.stages.values())
        if (stage.role !== 'stop' || step.isStuck) this.#follow(node, true);
    }
  }

  #follow(owner: NodeId, isStep: boolean): void {
    const { plan, scope } = this.#run;
    if (!scope.state.isWaiting(owner) || scope.state.isReady(owner)) return;
    for (const { node, soft } of sourcesOf(plan.graph, owner)) {
      const step = stepAt(this.#run, node);
      if (soft || !step || !scope.state.isWaiting(node)) continue;
      const ending = isBackground(step) ? endingAt(step, node) : undefined;
      if (ending === undefined) this.awaited.push({ step, node });
      // A background step is not expected to fail, so nothing waits for that.
      else if (ending === 'result') this.#awaitResult(step, isStep);
    }
  }

  /** A step that needs the result of another shows that the other is meant to end, whoever runs beside it. */
  #awaitResult(step: StepRun, isForStep: boolean): void {
    const { users, definition } = step.plan;
    const endsByItself = isForStep && definition.lifetime !== 'endless' && step.stopCondition === 'none';
    if (step.ending) return;
    if (step.stopReason || step.stopCondition === 'open' || !isBackground(step)) this.awaited.push({ step });
    else if (users.length > 0)
      for (const user of users.flatMap(({ index }) => this.#run.steps[index] ?? [])) this.#awaitResult(user, isForStep);
    else if (endsByItself) this.awaited.push({ step });
    else if (step.hasStarted) this.endless.add(step);
    else this.awaited.push({ step, node: step.plan.start?.node });
  }
}

function isBackground({ plan, stopCondition }: StepRun): boolean {
  return plan.isBackground || stopCondition === 'ruled out';
}

/** Whether a node of a step stands for its result, or for another way to end. Gives nothing if it is no end. */
function endingAt({ plan }: StepRun, node: NodeId): 'result' | 'other' | undefined {
  const stage = endStages(plan).find(
    (each) => each.node === node || [...each.outputs.values()].some((output) => output.node === node),
  );
  if (!stage) return undefined;
  const successes = successNodes(plan);
  const given = stage.node === node ? [node, ...Array.from(stage.outputs.values(), (output) => output.node)] : [node];
  return given.some((each) => successes.includes(each)) ? 'result' : 'other';
}
