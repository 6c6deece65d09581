// Keeps a reused step from ending before a rival that runs again, for as long as the step once took.
import { after } from '../../util/timers.ts';
import { requiredBy } from '../compile/graph.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import type { Decision } from './decision.ts';
import { rivalsAmong, type Rival } from './rivals.ts';
import type { Script } from './script.ts';

interface Hold {
  readonly rivals: readonly Rival[];
  cancelTimer?: () => void;
  isOver?: boolean;
}

export class HeldEnds {
  readonly #run: RunView;
  readonly #decision: Decision;
  readonly #onTimeUp: () => void;
  readonly #rivalsOf: ReturnType<typeof rivalsAmong>;
  readonly #holds = new Map<StepRun, Hold>();
  readonly #startedAt = new Map<StepRun, number>();

  constructor(run: RunView, decision: Decision, onTimeUp: () => void) {
    this.#run = run;
    this.#decision = decision;
    this.#onTimeUp = onTimeUp;
    const running = [...decision.reasons.keys()].filter((step) => !step.isFinal && !decision.restarted.has(step));
    this.#rivalsOf = rivalsAmong(run.plan, running);
  }

  onStarted(step: StepRun): void {
    this.#startedAt.set(step, performance.now());
  }

  holds(step: StepRun, script: Script): boolean {
    const hold = this.#holds.get(step) ?? { rivals: this.#rivalsOf(endNodes(step, script)) };
    this.#holds.set(step, hold);
    const left = (this.#startedAt.get(step) ?? -Infinity) + (script.fingerprint.durationMs ?? 0) - performance.now();
    if (hold.isOver || left <= 0 || step.stopReason || !hold.rivals.some((rival) => this.#mayStillWin(rival))) {
      hold.cancelTimer?.();
      return false;
    }
    if (hold.cancelTimer) return true;
    const end = (): void => {
      hold.isOver = true;
      this.#onTimeUp();
    };
    hold.cancelTimer = after(left, end);
    step.onStop(end);
    return true;
  }

  #mayStillWin({ step, goals }: Rival): boolean {
    const { plan, scope, steps } = this.#run;
    const isOpen = (node: number): boolean => scope.state.isWaiting(node);
    if (steps[step.index]?.hasNoWorkLeft || !goals.some(isOpen)) return false;
    // One that waits for a reused step that has not been played yet came later than the step that is held.
    return ![...requiredBy(plan.graph, step.start ? [step.start.node] : [])].some((node) => {
      const other = plan.steps[plan.graph.node(node).step];
      return other !== undefined && isOpen(node) && this.#decision.reused.has(other);
    });
  }
}

function endNodes(step: StepRun, { stages }: Script): number[] {
  const { stage = '', output = '' } = stages.at(-1) ?? {};
  const end = step.plan.stages.get(stage);
  return [end?.node, end?.outputs.get(output)?.node].filter((node) => node !== undefined);
}
