// When steps are stopped. However a run ends, a service outlasts the steps that use it.
import type { Value } from '../../schema/value.ts';
import { sourcesOf, type Graph } from '../compile/graph.ts';
import { stageWithRole, startNodes, type StepPlan } from '../compile/plan.ts';
import { expressionsIn } from '../compile/templates/template.ts';
import type { StopReason } from '../step-ending.ts';
import type { RunView } from './run-view.ts';
import type { StepRun } from './step-run.ts';

export class Services {
  readonly #run: RunView;
  /** The services that are to be closed once their users have ended. */
  readonly #closing = new Set<StepRun>();
  /** For a step that is treated as a service though no step lists it: the steps that it runs for. */
  readonly #adopted = new Map<StepPlan, readonly StepPlan[]>();

  constructor(run: RunView) {
    this.#run = run;
  }

  #runOf({ index }: StepPlan): StepRun {
    return this.#run.steps[index] as StepRun;
  }

  /** The data with which each of a step's services has started. */
  startedFor({ plan }: StepRun): [string, Value][] {
    return plan.services.flatMap((service): [string, Value][] => {
      const started = this.#runOf(service).finished.find(({ stage }) => stage === service.start?.stage.id);
      return started ? [[service.id, started.data ?? null]] : [];
    });
  }

  /** Whether a user of the service may go on working. A loop that has been stopped still runs its items' `finally`. */
  isStillNeeded({ plan }: StepRun): boolean {
    const users = plan.users.map((user) => this.#runOf(user));
    return users.some((user) => !user.hasNoWorkLeft && (!user.stopReason || cleansUpInItems(user.plan)));
  }

  /** Stops all steps but those under `finally`, and the services that are up for them. */
  closeAll(isInterrupt: boolean): void {
    const { main } = this.#run;
    // After an interrupt nothing new starts, except what an undo needs. A service that is not up has no user to wait for.
    const waits = ({ plan, hasStarted }: StepRun): boolean =>
      plan.users.length > 0 && (hasStarted || (plan.servesFinally && (!isInterrupt || this.#servesUndo(plan))));
    if (isInterrupt) for (const step of main) if (waits(step) && !step.plan.servesFinally) this.#closing.add(step);
    for (const step of main) if (!waits(step)) step.stop({ cause: 'closed' });
  }

  /** Whether a step that has work to undo lists this one as a service, or lists one that does. */
  #servesUndo({ users }: StepPlan): boolean {
    return users.some((user) =>
      user.undoes ? this.#runOf(user.undoes).begunAt !== undefined : this.#servesUndo(user),
    );
  }

  /** From now on, a step that others use only by its start is stopped once those have no work left. */
  adoptMonitors(graph: Graph): void {
    for (const { plan } of this.#run.main) {
      const users = [...plan.followers].filter(({ isFinal }) => !isFinal);
      const isMonitor = users.length > 0 && users.every((user) => usesOnlyStart(user, plan, graph));
      if (!isMonitor || plan.users.length > 0 || plan.definition.unstoppable) continue;
      this.#adopted.set(plan, users);
      this.#release(plan, users);
    }
  }

  /** Is told when a step has ended or can no longer start. */
  onNoWorkLeft({ plan }: StepRun): void {
    for (const service of plan.services) this.#release(service, service.users);
    for (const [step, users] of this.#adopted) this.#release(step, users);
  }

  #release(plan: StepPlan, users: readonly StepPlan[]): void {
    const service = this.#runOf(plan);
    if (service.stopReason || !users.every((user) => this.#runOf(user).hasNoWorkLeft)) return;
    service.stop({ cause: this.#closing.has(service) ? 'closed' : 'unused' });
  }

  onEnded(step: StepRun): void {
    for (const user of step.plan.users.map((plan) => this.#runOf(plan))) {
      const loss = serviceLoss(step, user.plan);
      if (loss && !user.hasNoWorkLeft && !user.isCleaningUp) user.stop(loss);
    }
    this.onNoWorkLeft(step);
  }
}

/** Why a user cannot go on now that its service has ended, if it cannot. */
export function serviceLoss({ plan, id, ending }: StepRun, user: StepPlan): StopReason | undefined {
  // If the service never started, its users cannot either.
  if (!ending?.hasStarted || ending.stop?.cause === 'unused' || plan.allowsFailure) return undefined;
  if (ending.outcome === 'failed') return { cause: 'service-failed', service: id };
  const isExpected = ending.cause !== 'finished' || plan.definition.lifetime === 'fixed' || stopsAt(user, id);
  return isExpected ? undefined : { cause: 'service-failed', service: id, exited: true };
}

function cleansUpInItems({ definition }: StepPlan): boolean {
  return definition.loop?.plan.steps.some((step) => step.isFinal || cleansUpInItems(step)) ?? false;
}

/** Whether the step's `stop_if` names this other step. */
function stopsAt(step: StepPlan, id: string): boolean {
  const conditions = [...(stageWithRole(step, 'stop')?.fields.values() ?? [])];
  const references = conditions.flatMap(({ template }) => expressionsIn(template)).flatMap((each) => each.references);
  return references.some(({ path }) => path[0] === 'steps' && path[1] === id);
}

function usesOnlyStart(user: StepPlan, step: StepPlan, graph: Graph): boolean {
  const sources = [...user.stages.values()].flatMap(({ node }) => sourcesOf(graph, node));
  return sources.every(({ node }) => graph.node(node).step !== step.index || startNodes(step).includes(node));
}
