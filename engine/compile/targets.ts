// Finds the node of the graph that a name stands for, and keeps the place that asked for each edge.
import type { Mistake, Reference } from '../../expr/index.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import type { ScalarNode } from '../../source/yaml/nodes.ts';
import { suggest } from '../../util/suggest.ts';
import { joinWords, quote } from '../../util/wording.ts';
import { USAGE_STAGE } from '../usage.ts';
import { INPUT_NODE, type Dependency, type Edge, type NodeId } from './graph.ts';
import type { StepLayout } from './plan.ts';
import type { StepTable } from './step-table.ts';
import { whyNoUsage } from './usage-reads.ts';

type Refuse = (message: string, hint?: string) => undefined;

/** What the views of one workflow share. */
export interface Wiring {
  /** Where each edge was asked for, in order to show a mistake in it. */
  readonly places: Map<Edge, () => Range>;
  outcomeNode?: NodeId;
}

/** The workflow as one of its parts sees it: a step under `finally` sees more than the rest. */
export class Targets {
  readonly steps: StepTable;
  readonly #wiring: Wiring;
  readonly #isFinal: boolean;
  readonly #outer: Targets | undefined;

  /** `outer` is the view of the loop whose body this is. */
  constructor(steps: StepTable, wiring: Wiring, isFinal: boolean, outer: Targets | undefined) {
    this.steps = steps;
    this.#wiring = wiring;
    this.#isFinal = isFinal;
    this.#outer = outer;
  }

  connect(from: NodeId, to: NodeId, kind: Dependency, place: () => Range): void {
    this.#wiring.places.set(this.steps.graph.connect(from, to, kind), place);
  }

  /** The node that a path waits for. */
  ofReference(
    { path, start, end }: Reference,
    place: () => Range,
    tell: (mistake: Mistake) => undefined,
  ): NodeId | undefined {
    const [top, id, stageId, outputId] = path;
    const refuse: Refuse = (message, hint) => tell({ code: 'invalid-reference', message, start, end, hint });
    if (top === undefined) return refuse('an expression cannot use the whole of $', 'go on with .input or .steps');
    if (top === 'run' && this.#isFinal)
      return (this.#wiring.outcomeNode ??= this.steps.graph.add('run', 'external', -1));
    // Like the input, the variables that a body has from its loop are there from the start.
    if (top !== 'steps' && top !== 'usage') return INPUT_NODE;
    if (id === undefined)
      return refuse(
        'an expression cannot use all steps at once',
        top === 'steps' ? 'name a step and one of its stages' : 'name a step',
      );
    const step = this.#usable(id, refuse);
    if (!step) return undefined;
    if (top === 'usage') {
      const [whyNot, ending] = [whyNoUsage(step, path.slice(2), this.steps), step.stages.get(USAGE_STAGE)];
      return whyNot ? refuse(whyNot) : ending && this.steps.nodeFor(id, ending.node, place);
    }
    const stage = step.stages.get(stageId ?? '');
    if (stage && (stage.opaque || stage.outputs.size > 0))
      return this.steps.nodeFor(id, stage.outputs.get(outputId ?? '')?.node ?? stage.node, place);
    const usable = [...step.stages]
      .filter(([, { opaque, outputs }]) => opaque || outputs.size > 0)
      .map(([name]) => name);
    const hint = `the stages with outputs are ${joinWords(usable, 'and')}`;
    if (stageId === undefined) return refuse(`an expression must name a stage of step ${quote(id)}`, hint);
    return refuse(`the stage ${quote(stageId)} of step ${quote(id)} has no outputs`, hint);
  }

  /** The step that a key such as `needs` names. Gives `undefined` once a mistake has been reported. */
  named(name: ScalarNode, problems: Problems): StepLayout | undefined {
    if (this.steps.loaded(name.text))
      return this.#usable(name.text, (message, hint) => void problems.error('invalid-reference', message, name, hint));
    problems.error('unknown-name', `there is no step ${quote(name.text)}`, name, suggest(name.text, this.steps.ids()));
    return undefined;
  }

  #usable(id: string, refuse: Refuse): StepLayout | undefined {
    if (!this.steps.isOwn(id)) return this.#outer && this.#outer.#usable(id, refuse);
    if (this.steps.loaded(id)?.isFinal && !this.#isFinal)
      return refuse(`step ${quote(id)} is under "finally", so only other steps there can refer to it`);
    const step = this.steps.find(id);
    if (!step) return refuse(`the loop ${quote(id)} would wait for itself`, 'a loop cannot use its own results');
    return step.stages.size > 0 ? step : undefined;
  }
}
