// When steps are stopped. However a run ends, a service outlasts the steps that use it.
import type { Value } from '../../schema/value.ts';
import { sourcesOf, type Graph } from '../compile/graph.ts';
import { startNodes, type StepPlan } from '../compile/plan.ts';
import type { StepRun } from './step-run.ts';

export class Services {
  readonly #steps: readonly StepRun[];
  /** The services that are to be closed once their users have ended. */
  readonly #closing = new Set<StepRun>();
  /** For a step that is treated as a service though no step lists it: the steps that it runs for. */
  readonly #adopted = new Map<StepPlan, readonly StepPlan[]>();

  constructor(steps: readonly StepRun[]) {
    this.#steps = steps;
  }

  #runOf({ index }: StepPlan): StepRun {
    return this.#steps[index] as StepRun;
  }

  /** The data with which each of a step's services has started. */
  startedFor({ plan }: StepRun): [string, Value][] {
    return plan.services.flatMap((service): [string, Value][] => {
      const started = this.#runOf(service).finished.find(({ stage }) => stage === service.start?.stage.id);
      return started ? [[service.id, started.data ?? null]] : [];
    });
  }

  /** Stops all steps but those under `finally`, and the services that are up for them. */
  closeAll(isInterrupt: boolean): void {
    const main = this.#steps.filter(({ plan }) => !plan.isFinal);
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

  /** From now on, a step that others use only by its start is stopped once they are spent. */
  adoptMonitors(graph: Graph): void {
    for (const { plan } of this.#steps) {
      const users = [...plan.followers].filter(({ isFinal }) => !isFinal);
      const isMonitor = users.length > 0 && users.every((user) => usesOnlyStart(user, plan, graph));
      if (!isMonitor || plan.isFinal || plan.users.length > 0 || plan.definition.unstoppable) continue;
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
    // If the service never started, its users cannot either.
    if (step.ending?.outcome === 'failed' && step.hasStarted && step.stopReason?.cause !== 'unused') {
      for (const user of step.plan.users.map((plan) => this.#runOf(plan))) {
        if (!user.hasNoWorkLeft && !user.isCleaningUp) user.stop({ cause: 'service-failed', service: step.id });
      }
    }
    this.onNoWorkLeft(step);
  }
}

function usesOnlyStart(user: StepPlan, step: StepPlan, graph: Graph): boolean {
  const sources = [...user.stages.values()].flatMap(({ node }) => sourcesOf(graph, node));
  return sources.every(({ node }) => graph.node(node).step !== step.index || startNodes(step).includes(node));
}
