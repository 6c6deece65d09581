// The steps that a workflow's expressions can name: its own and, in a loop written in place, those around it.
import type { Type } from '../../schema/types.ts';
import type { Range } from '../../source/source-file.ts';
import { Graph, type NodeId } from './graph.ts';
import type { LoadedStep } from '../load/load-step.ts';
import type { Stage } from '../stage.ts';
import { layOutStep, reachesOf, type Reaches } from './lay-out-step.ts';
import { endStages, isErrorOutput, type Import, type StepDefinition, type StepLayout } from './plan.ts';
import { stepType } from './templates/root-type.ts';

const NOT_LOADED: StepDefinition = { partial: true };
const NO_STAGES: readonly Stage[] = [];

/** Gives a definition that has `link` its final form. */
type Linker = (definition: StepDefinition, step: LoadedStep) => StepDefinition;

export class StepTable {
  readonly graph = new Graph();
  /** By the node of the outer graph that each stands for. */
  readonly imports = new Map<NodeId, Import>();
  readonly outer: StepTable | undefined;
  readonly #loaded: readonly LoadedStep[];
  readonly #indexes = new Map<string, number>();
  /** `null` while a step is being laid out. */
  readonly #layouts: (StepLayout | null | undefined)[] = [];
  readonly #types = new Map<StepLayout, Type>();
  readonly #successes = new Map<StepLayout, NodeId>();
  readonly #reaches = new Map<readonly Stage[], Reaches>();
  readonly #link: Linker;

  constructor(loaded: readonly LoadedStep[], link: Linker, outer?: StepTable) {
    this.#loaded = loaded;
    this.#link = link;
    this.outer = outer;
    for (const [index, { entry }] of loaded.entries())
      if (!this.#indexes.has(entry.key.text)) this.#indexes.set(entry.key.text, index);
  }

  ids(): string[] {
    return [...this.#indexes.keys(), ...(this.outer?.ids() ?? [])];
  }

  has(id: string): boolean {
    return this.loaded(id) !== undefined;
  }

  isOwn(id: string): boolean {
    return this.#indexes.has(id);
  }

  /** As it was loaded, here or around here. */
  loaded(id: string): LoadedStep | undefined {
    return this.#loaded[this.#indexes.get(id) ?? -1] ?? this.outer?.loaded(id);
  }

  /** Gives `undefined` for no step, and also for a loop that is asked for while its own body is being compiled. */
  find(id: string): StepLayout | undefined {
    const index = this.#indexes.get(id);
    return index === undefined ? this.outer?.find(id) : this.at(index);
  }

  at(index: number): StepLayout | undefined {
    const loaded = this.#loaded[index];
    if (loaded && this.#layouts[index] === undefined) {
      this.#layouts[index] = null;
      const { definition = NOT_LOADED, provider } = loaded;
      const stages = provider?.stages ?? NO_STAGES;
      const reaches = this.#reaches.get(stages) ?? reachesOf(stages);
      this.#reaches.set(stages, reaches);
      const linked = definition.link ? this.#link(definition, loaded) : definition;
      this.#layouts[index] = layOutStep(loaded, linked, index, { graph: this.graph, reaches });
    }
    return this.#layouts[index] ?? undefined;
  }

  typeOf(id: string): Type {
    const step = this.find(id);
    const type = (step && this.#types.get(step)) ?? stepType(step);
    if (step) this.#types.set(step, type);
    return type;
  }

  /** The node of this graph that stands for one of a step's nodes. `range` is the place that asks for it. */
  nodeFor(stepId: string, node: NodeId, range: () => Range): NodeId {
    if (this.isOwn(stepId) || !this.outer) return node;
    const outer = this.outer.nodeFor(stepId, node, range);
    let known = this.imports.get(outer);
    if (!known) {
      const standIn = this.graph.add(this.outer.graph.node(outer).name, 'external', -1);
      this.imports.set(outer, (known = { stepId, outer, node: standIn, range: range() }));
    }
    return known.node;
  }

  /** A node of the step's own graph that resolves once the step has succeeded. */
  successOf(step: StepLayout): NodeId {
    if (!this.isOwn(step.id) && this.outer) return this.outer.successOf(step);
    let success = this.#successes.get(step);
    if (success === undefined) {
      success = this.graph.add(`steps.${step.id}.succeeded`, 'group', -1);
      for (const node of successNodes(step)) this.graph.connect(node, success, 'or');
      this.#successes.set(step, success);
    }
    return success;
  }
}

/** The nodes of the endings that count as a success. */
export function successNodes(step: StepLayout): NodeId[] {
  return endStages(step).flatMap(({ stage, node, outputs }) => {
    if ((stage.outcome ?? 'succeeded') !== 'succeeded') return [];
    const good = [...outputs].filter(([id, output]) => stage.outcome ?? !isErrorOutput(id, output));
    return outputs.size === 0 ? [node] : good.map(([, output]) => output.node);
  });
}
