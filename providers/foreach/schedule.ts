// The rounds of a foreach, for the engine to run.
import type { Plan } from '../../engine/compile/plan.ts';
import type { Item, ItemEnd, LoopResult, Schedule, Variant } from '../../engine/loop.ts';
import type { Output } from '../../engine/outcome.ts';
import type { StepContext, StopReason } from '../../engine/provider.ts';
import { tryRead } from '../../schema/read-value/read-value.ts';
import type { Type } from '../../schema/types.ts';
import { isMap, type Value, type ValueMap } from '../../schema/value.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import type { MapNode } from '../../source/yaml/nodes.ts';
import { grouped, quote } from '../../util/wording.ts';
import { checkComparedFields } from './check-comparison.ts';
import { cellsOf, inOrderOfRound, roundsOf, type Cell } from './compare.ts';
import { areExclusionsWritten, findIdleExclusions } from './exclusions.ts';
import { itemsOf, type Items, type Source } from './items.ts';
import { describeCombination, refuseSharedNames } from './matrix.ts';
import { foreachResult } from './result.ts';

export interface Foreach {
  /** What runs for each item. */
  readonly plan: Plan;
  readonly node: MapNode;
  readonly source: Source;
  readonly item: Type;
  /** The name of the list of the matrix that it compares. */
  readonly compare: string | undefined;
  /** Its matrix lies inside another, and adds its names to that one's. */
  readonly joinsOuter?: boolean;
}

/** Gives `undefined` once it has reported why the fields make no items. */
export function scheduleForeach(
  loop: Foreach,
  fields: ValueMap,
  step: StepContext,
  problems: Problems,
): Schedule | undefined {
  const [matrix, outer] = [fields.get('matrix'), step.variable('item')];
  if (loop.joinsOuter && isMap(matrix) && isMap(outer))
    refuseSharedNames(matrix.keys(), outer, loop.node.get('matrix'), problems);
  const { compare: name, node } = loop;
  const compared =
    name === undefined ? undefined : { name, ...roundsOf(fields.get('repeat'), fields.get('max_repeat')) };
  const items = itemsOf(fields, loop.source, loop.item, compared?.most ?? Number(fields.get('repeat') ?? 1), problems);
  if (items && compared) checkComparedFields({ name: compared.name, node, problems }, fields);
  if (!items || problems.errorCount > 0) return undefined;
  warnOfExclusions(step, fields, loop.node);
  if (items.inputs.length === 0) warnOfNoItems(step, loop.node);
  const schedule = new ForeachSchedule(loop, items, fields, compared);
  // A huge parallelism is a common way to say "all at once", which is harmless for a short list.
  const atOnce = Math.min(schedule.parallelism, schedule.mostItems);
  if (atOnce <= LIMITS.parallelItems) return schedule;
  const message = `parallelism would run ${grouped(atOnce)} items at once, over the limit of ${grouped(LIMITS.parallelItems)}`;
  return void problems.error('limit', message, loop.node.get('parallelism') ?? loop.node, 'lower it');
}

class ForeachSchedule implements Schedule<ForeachItem> {
  readonly loop: Foreach;
  readonly items: Items;
  /** Whether the loop has rounds of its own. */
  readonly repeats: boolean;
  readonly mostItems: number;
  readonly parallelism: number;
  readonly failFast: boolean;
  readonly warmupRounds: number;
  readonly compared: Schedule['compared'];
  readonly #cells: readonly Cell[] | undefined;

  constructor(loop: Foreach, items: Items, fields: ValueMap, compared: Schedule['compared']) {
    this.loop = loop;
    this.items = items;
    this.repeats = fields.has('repeat') || compared !== undefined;
    this.warmupRounds = items.warmupRounds;
    this.compared = compared;
    this.#cells = compared && cellsOf(compared.name, fields.get('matrix') as ValueMap, items.combinations ?? []);
    this.mostItems = items.inputs.length * items.rounds;
    this.parallelism = Number(fields.get('parallelism'));
    this.failFast = fields.get('fail_fast') === true;
  }

  round(number: number): ForeachItem[] | undefined {
    const { inputs, combinations, rounds } = this.items;
    if (number >= rounds) return undefined;
    const itemAt = (at: number, variant?: Variant): ForeachItem =>
      new ForeachItem(this, number, inputs[at] ?? null, combinations?.[at], variant);
    if (!this.#cells) return inputs.map((_, at) => itemAt(at));
    return this.#cells.flatMap((cell) => inOrderOfRound(cell, number).map(({ at, variant }) => itemAt(at, variant)));
  }

  whyUnfit({ id, data }: Output): string | undefined {
    const success = id === 'success' ? undefined : this.loop.plan.outputs.find((output) => output.id === 'success');
    const read = success && tryRead(success.schema, data, id);
    if (!read || !('error' in read)) return undefined;
    return `gave the output ${quote(id)}, which does not fit "success": ${read.error}`;
  }

  result(ends: readonly ItemEnd<ForeachItem>[], stop: StopReason | undefined): LoopResult {
    const combinations =
      this.items.combinations && ends.filter(({ index }) => index >= 0).map(({ item }) => item.combination ?? null);
    return foreachResult(ends, stop, combinations);
  }
}

class ForeachItem implements Item {
  readonly input: Value;
  /** Present for a matrix. It lacks the defaults that `input` has. */
  readonly combination: ValueMap | undefined;
  readonly variant: Variant | undefined;
  readonly #schedule: ForeachSchedule;
  readonly #round: number;

  constructor(
    schedule: ForeachSchedule,
    round: number,
    input: Value,
    combination: ValueMap | undefined,
    variant: Variant | undefined,
  ) {
    this.input = input;
    this.combination = combination;
    this.variant = variant;
    this.#schedule = schedule;
    this.#round = round;
  }

  get key(): Value {
    return this.input;
  }

  get labelled(): Value | undefined {
    return this.#schedule.loop.source === 'nothing' ? undefined : (this.combination ?? this.input);
  }

  get label(): string | undefined {
    const parts = [
      this.combination && describeCombination(this.combination),
      this.#round < 0 ? 'warmup' : this.#schedule.items.rounds > 1 && `repeat=${this.#round}`,
    ];
    return parts.filter(Boolean).join(', ') || undefined;
  }

  /** What a loop does not set itself stays as the loop around it has it. */
  bind(root: ValueMap): void {
    const { loop, repeats } = this.#schedule;
    const around = root.get('item');
    if (loop.joinsOuter && isMap(around) && isMap(this.input)) root.set('item', new Map([...around, ...this.input]));
    else if (loop.source !== 'nothing') root.set('item', this.input);
    if (repeats || this.#round < 0) root.set('repeat', BigInt(this.#round));
    else if (!root.has('repeat')) root.set('repeat', 0n);
  }
}

function warnOfNoItems({ session, path }: StepContext, node: MapNode): void {
  const message = `the loop ${quote(path)} has no items, so it succeeds without running a step`;
  session.warn({ code: 'never-ran', message, range: node.get('items') ?? node }, node);
}

function warnOfExclusions({ session }: StepContext, fields: ValueMap, node: MapNode): void {
  const [matrix, exclude] = [fields.get('matrix'), fields.get('exclude')];
  if (!isMap(matrix) || !Array.isArray(exclude) || areExclusionsWritten(node)) return;
  for (const warning of findIdleExclusions(matrix, exclude as ValueMap[], node.get('exclude')))
    session.warn(warning, warning.range);
}
