import { stageGraph, stepGraph } from '../engine/draw/mermaid.ts';
import type { Plan } from '../engine/compile/plan.ts';
import { loopSizes } from '../engine/loop-sizes.ts';
import { exampleInput } from '../schema/export/example-input.ts';
import { toJsonSchema } from '../schema/export/json-schema.ts';
import type { PlainObject } from '../schema/plain.ts';
import { readValue } from '../schema/read-value/read-value.ts';
import type { Value } from '../schema/value.ts';
import { Problems } from '../source/diagnostics/problems.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import { runWorkflow, type RunOptions } from './run/execute.ts';
import { RunInput } from './input.ts';
import { accept, type Prepared } from './prepare.ts';
import type { RunResult } from './run/result.ts';
import { Call, type Setup } from './call.ts';
import type { Task } from './task.ts';
import type { WorkflowFiles } from './workflow-files.ts';
import type { YamlSource } from './yaml-source.ts';

/** What can be told of a workflow from its text alone. */
export class Outline {
  readonly warnings: readonly Diagnostic[];
  readonly #plan: Plan;

  /** @internal */
  constructor({ plan, warnings }: Prepared) {
    this.#plan = plan;
    this.warnings = warnings;
  }

  /** A Mermaid flowchart with a node for each step, and each sub-workflow drawn inside its foreach. */
  graph(): string {
    return stepGraph(this.#plan);
  }

  /** Gives `undefined` if the input borrows a type that only loading the workflow can tell. */
  inputJsonSchema(): PlainObject | undefined {
    return this.#plan.isInputKnown ? toJsonSchema(this.#plan.input) : undefined;
  }

  /** A commented input file to fill in, on the same condition. */
  exampleInput(): string | undefined {
    return this.#plan.isInputKnown ? exampleInput(this.#plan.input) : undefined;
  }

  /** The images that it and its sub-workflows use, after rewrites, and the steps whose image is only known in a run. */
  images(): { images: string[]; computedIn: string[] } {
    const images = new Set<string>();
    const computedIn = new Set<string>();
    const plans = new Set([this.#plan]);
    for (const { steps } of plans) {
      for (const { id, definition } of steps) {
        if (definition.loop) plans.add(definition.loop.plan);
        for (const image of definition.images ?? []) {
          if (image === undefined) computedIn.add(id);
          else images.add(image);
        }
      }
    }
    return { images: [...images].sort(), computedIn: [...computedIn] };
  }
}

/** A workflow that has been checked against its plugins. It can run any number of times, at once too. */
export class Workflow<Input = unknown, Output = PlainObject> extends Outline {
  readonly #plan: Plan;
  readonly #input: Value;
  readonly #setup: Setup;
  readonly #files: Pick<WorkflowFiles, 'identity' | 'contextFolder'>;

  /** @internal */
  constructor(prepared: Prepared, setup: Setup, { identity, contextFolder }: WorkflowFiles) {
    super(prepared);
    this.#plan = prepared.plan;
    this.#input = prepared.input;
    this.#setup = setup;
    this.#files = { identity, contextFolder };
  }

  /** `input` is plain data, or a `yamlFile` or `yamlText`. */
  run(input?: Input | YamlSource, options: RunOptions = {}): Task<RunResult<Output>> {
    const { identity, contextFolder } = this.#files;
    return Call.start(this.#setup, { ...options, contextFolder }, (call) =>
      runWorkflow(call, identity, options, async () =>
        accept(call, this.#plan, await new RunInput(input, options.set).read(this.#plan.input)),
      ),
    );
  }

  /** With `stages`, every stage and output of the graph that the engine runs. */
  override graph({ stages = false }: { readonly stages?: boolean } = {}): string {
    return stages ? stageGraph(this.#plan) : super.graph();
  }

  override inputJsonSchema(): PlainObject {
    return toJsonSchema(this.#plan.input);
  }

  override exampleInput(): string {
    return exampleInput(this.#plan.input);
  }

  /** How many items each loop will have: with the input that `load` was given, or else with the input's defaults. */
  loops(): { step: string; items: number | undefined; mayEndEarly?: true }[] {
    const defaults = (): Value | undefined =>
      readValue(this.#plan.input, new Map(), { problems: new Problems(), subject: 'input' });
    return loopSizes(this.#plan, this.#input ?? defaults());
  }

  /** The objects that a `ref` in the input may name, sorted by namespace and then by ID. */
  namespaces(): { namespace: string; object: string }[] {
    const all = this.#plan.namespaces();
    return [...all.keys()]
      .sort()
      .flatMap((namespace) => [...(all.get(namespace)?.keys() ?? [])].sort().map((object) => ({ namespace, object })));
  }
}
