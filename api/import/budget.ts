// Jobs and variables can be used many times over, so a small Rigelfile can stand for a workflow of any size.
import { LIMITS } from '../../source/limits.ts';
import { describeBytes, grouped } from '../../util/wording.ts';

const RESOURCES = {
  nodes: { limit: LIMITS.importedNodes, words: `${grouped(LIMITS.importedNodes)} keys and values` },
  bytes: { limit: LIMITS.importedBytes, words: `${describeBytes(LIMITS.importedBytes)} of text` },
  steps: { limit: LIMITS.importedSteps, words: `${grouped(LIMITS.importedSteps)} steps` },
};

/** Ends the conversion at once, unlike the mistakes that are collected. */
export class OverBudget extends Error {}

export class Budget {
  readonly #spent = { nodes: 0, bytes: 0, steps: 0 };

  spend(resource: keyof typeof RESOURCES, amount: number): void {
    const { limit, words } = RESOURCES[resource];
    this.#spent[resource] += amount;
    if (this.#spent[resource] > limit)
      throw new OverBudget(`with its jobs and variables filled in, the Rigelfile is past the limit of ${words}`);
  }
}
