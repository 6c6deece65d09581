// Takes steps through their recorded stages: one stage at a time, as the graph allows, and in the recorded order.
import type { StagePlan } from '../compile/plan.ts';
import type { StageOutput } from '../events.ts';
import type { RunView } from '../run/run-view.ts';
import type { StepRun } from '../run/step-run.ts';
import type { Script } from './script.ts';

export interface PlayerHooks {
  /** Is called just before a whole script's last stage. If it gives false, the step is left as it is. */
  beforeEnd(step: StepRun, script: Script): Promise<boolean>;
  /** The sure stages of an incomplete script have been played. `playRest` ends the step as it ended before. */
  afterSureStages(step: StepRun, script: Script, playRest: () => void): void;
  /** The step cannot go on to a stage as it did before. */
  onBlocked(step: StepRun, stage: StagePlan): void;
  /** Nothing can be played until something else happens. */
  onIdle(): void;
  onError(error: unknown): void;
}

interface Move {
  readonly turn: number;
  play(): Promise<void>;
}

export class Player {
  readonly #run: RunView;
  readonly #hooks: PlayerHooks;
  /** The last is the next to be played. */
  readonly #moves: Move[] = [];
  #isPlaying = false;

  constructor(run: RunView, hooks: PlayerHooks) {
    this.#run = run;
    this.#hooks = hooks;
  }

  play(step: StepRun, script: Script, index = 0): void {
    step.markReplayed(script.fingerprint.origin, script.cause);
    const recorded = script.stages[index];
    if (!recorded || index >= script.sureStages)
      return this.#hooks.afterSureStages(step, script, () => this.#playRest(step, script, index));
    const stage = step.stage(recorded.stage);
    const isEnd = stage.reach.size === 1;
    const move: Move = {
      // Without turns only the order of the ends is known, and every other stage comes as soon as it can.
      turn: script.turns?.[index] ?? (isEnd ? script.place : -1),
      play: async () => {
        if (!this.#run.scope.state.isReady(stage.node)) return this.#hooks.onBlocked(step, stage);
        if (stage.fields.size > 0) step.compute(stage);
        if (isEnd && !(await this.#hooks.beforeEnd(step, script))) return;
        finish(step, script, recorded);
        if (!isEnd) this.play(step, script, index + 1);
      },
    };
    if (isEnd && step.plan.servesFinally && script.hasStarted) step.onStop(() => this.#add(move));
    // Going to a stage rules out the others, which for an end has to wait for its turn.
    else if (isEnd && stage.fields.size === 0) this.#add(move);
    else step.reach(stage, () => this.#add(move));
  }

  /** Ends a step that is stopped and has nothing to replay. */
  close(step: StepRun): void {
    this.#add({ turn: -1, play: () => Promise.resolve(step.abandon()) });
  }

  #playRest(step: StepRun, script: Script, from: number): void {
    const play = (): Promise<void> => {
      for (const recorded of script.stages.slice(from)) finish(step, script, recorded);
      return Promise.resolve(step.abandon());
    };
    this.#add({ turn: script.turns?.at(-1) ?? script.place, play });
  }

  #add(move: Move): void {
    this.#moves.splice(this.#moves.findLastIndex(({ turn }) => turn > move.turn) + 1, 0, move);
    this.resume();
  }

  resume(): void {
    if (this.#isPlaying) return;
    this.#isPlaying = true;
    // Later, since a move may be added in the middle of a change to the graph.
    queueMicrotask(() => void this.#playAll().catch((error: unknown) => this.#hooks.onError(error)));
  }

  async #playAll(): Promise<void> {
    while (this.#moves.length > 0) await this.#moves.pop()?.play();
    this.#isPlaying = false;
    this.#hooks.onIdle();
  }
}

function finish(step: StepRun, { message, cut, usage, stages }: Script, recorded: StageOutput): void {
  const { stage, output, data = null } = recorded;
  const isLast = recorded === stages.at(-1);
  step.finish(stage, output === undefined ? undefined : { output, data, message, ...(isLast && { cut, usage }) });
}
