import { heapBytes, LIMITS } from '../limits.ts';
import { describeBytes, grouped } from '../../util/wording.ts';
import { pastLimit, type Mistake, type Stretch } from './mistake.ts';

/** What a node amounts to once its aliases are expanded. */
export interface Extent {
  readonly nodes: number;
  readonly characters: number;
  readonly expressions: number;
  readonly expressionCharacters: number;
  readonly depth: number;
}

/** No heap is too small for this many nodes, so most files never ask for its size. */
const FEW_NODES = 100_000;
/** A list or a map takes the memory of about three scalars. */
const COLLECTION_WEIGHT = 3;

export function tooDeep(place: Stretch | number): Mistake {
  return pastLimit(`lists and maps are nested deeper than the nesting limit of ${LIMITS.nesting} levels`, place);
}

/** Holds one file to the limits on its depth and its size, with aliases counted as what they stand for. */
export class Budget {
  #depth = 0;
  #deepest = 0;
  #nodes = 0;
  #characters = 0;
  #aliasedNodes = 0;
  #aliasedCharacters = 0;
  #expressions = 0;
  #expressionCharacters = 0;
  #aliasedExpressions = 0;
  #aliasedExpressionCharacters = 0;
  #weight = 0;
  #nextCheck = FEW_NODES;

  countScalar(at: number, length: number): void {
    this.#characters += length;
    this.#countNode(at, 1);
  }

  countExpression(length: number): void {
    this.#expressions++;
    this.#expressionCharacters += length;
  }

  enter(at: number): void {
    if (++this.#depth > LIMITS.nesting) throw tooDeep(at);
    if (this.#depth > this.#deepest) this.#deepest = this.#depth;
    this.#countNode(at, COLLECTION_WEIGHT);
  }

  leave(): void {
    this.#depth--;
  }

  /** Call it before a node is read, and its result after. */
  measure(): () => Extent {
    const nodes = this.#nodes + this.#aliasedNodes;
    const characters = this.#characters + this.#aliasedCharacters;
    const expressions = this.#expressions + this.#aliasedExpressions;
    const expressionCharacters = this.#expressionCharacters + this.#aliasedExpressionCharacters;
    const outerDeepest = this.#deepest;
    this.#deepest = this.#depth;
    return () => {
      const depth = this.#deepest - this.#depth;
      this.#deepest = Math.max(this.#deepest, outerDeepest);
      return {
        nodes: this.#nodes + this.#aliasedNodes - nodes,
        characters: this.#characters + this.#aliasedCharacters - characters,
        expressions: this.#expressions + this.#aliasedExpressions - expressions,
        expressionCharacters: this.#expressionCharacters + this.#aliasedExpressionCharacters - expressionCharacters,
        depth,
      };
    };
  }

  countAlias(place: Stretch, extent: Extent): void {
    this.#deepest = Math.max(this.#deepest, this.#depth + extent.depth);
    if (this.#deepest > LIMITS.nesting) throw tooDeep(place);
    this.#aliasedNodes += extent.nodes;
    this.#aliasedCharacters += extent.characters;
    this.#aliasedExpressions += extent.expressions;
    this.#aliasedExpressionCharacters += extent.expressionCharacters;
    const refuse = (limit: string): Mistake => pastLimit(`aliases expand past the alias limit of ${limit}`, place);
    if (this.#aliasedNodes > LIMITS.aliasedNodes) throw refuse(`${grouped(LIMITS.aliasedNodes)} keys and values`);
    if (this.#aliasedCharacters > LIMITS.aliasedBytes) throw refuse(`${describeBytes(LIMITS.aliasedBytes)} of text`);
    if (this.#aliasedExpressions > LIMITS.aliasedExpressions)
      throw refuse(`${grouped(LIMITS.aliasedExpressions)} expressions`);
    if (this.#aliasedExpressionCharacters > LIMITS.aliasedExpressionBytes)
      throw refuse(`${describeBytes(LIMITS.aliasedExpressionBytes)} of expressions`);
  }

  #countNode(at: number, weight: number): void {
    this.#weight += weight;
    if (++this.#nodes <= this.#nextCheck) return;
    const message = `the file is past the size limit of ${grouped(this.#nextCheck)} keys and values`;
    if (this.#nodes > LIMITS.nodes) throw pastLimit(message, at);
    // A refusal is better than a crash for want of memory.
    if (this.#weight * LIMITS.heapBytesPerNode > heapBytes()) {
      const hint = 'let Node use more memory, as with NODE_OPTIONS=--max-old-space-size=8192';
      throw pastLimit(`${message} that a heap of ${describeBytes(heapBytes())} allows`, at, hint);
    }
    this.#nextCheck += FEW_NODES;
  }
}
