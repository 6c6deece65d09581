// Loaded steps to a Plan. A part with a mistake becomes `unknown`, so that one pass finds every independent mistake.
import type { ExpressionFunction } from '../../expr/index.ts';
import { readScope } from '../../schema/read-type/read-type.ts';
import { UNKNOWN, type ScopeType, type Type, type UnknownType } from '../../schema/types.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { quote } from '../../util/wording.ts';
import type { Document } from '../load/document.ts';
import type { LoadedStep } from '../load/load-step.ts';
import { USAGE_TYPE } from '../usage.ts';
import { checkFaults } from './check-faults.ts';
import { refuseWaitsForKeptServices, reportCycles } from './check-graph.ts';
import { compileFields, SecretSources } from './compile-fields.ts';
import { compileMetrics } from './compile-metrics.ts';
import { compileOutputs } from './compile-outputs.ts';
import { TemplateCompiler } from './templates/compile-template.ts';
import { linkStep, servicesOfFinally, warnOfNeededServers } from './link-step.ts';
import { namespacesOf, resolveLinks } from './namespaces.ts';
import type { LinkContext, Plan, StepDefinition, StepLayout, Variables } from './plan.ts';
import { readsOf } from './reads.ts';
import { hasRaces, relateSteps, restartsService } from './relations.ts';
import { rootType, RUN, stepsType } from './templates/root-type.ts';
import { StepTable } from './step-table.ts';
import { Targets, type Wiring } from './targets.ts';

export interface LoadedWorkflow {
  readonly document: Document;
  /** What messages put before the document's keys: for a body written in place, the path of its loop. */
  readonly prefix: string;
  readonly steps: readonly LoadedStep[];
  readonly problems: Problems;
  readonly functions: ReadonlyMap<string, ExpressionFunction>;
}

/** What a body written in place gets from the workflow around it. */
interface Surroundings extends LinkContext {
  readonly input: ScopeType | UnknownType;
  readonly targets: Targets;
  readonly hasVersion: boolean;
}

interface View {
  readonly targets: Targets;
  readonly compiler: TemplateCompiler;
}

export function compile(workflow: LoadedWorkflow): Plan {
  return new WorkflowCompiler(workflow, undefined, {}).compile();
}

export function compileBody(body: LoadedWorkflow, context: LinkContext, variables: Variables): Plan {
  // Providers only pass on the context that `WorkflowCompiler` gave them.
  return new WorkflowCompiler(body, context as Surroundings, { ...context.variables, ...variables }).compile();
}

class WorkflowCompiler {
  readonly #workflow: LoadedWorkflow;
  readonly #around: Surroundings | undefined;
  readonly #variables: Variables;
  readonly #steps: StepTable;
  readonly #wiring: Wiring = { places: new Map() };
  readonly #input: ReturnType<typeof readScope> | undefined;
  readonly #stepsType: Type;

  constructor(workflow: LoadedWorkflow, around: Surroundings | undefined, variables: Variables) {
    const { document, steps, problems } = workflow;
    this.#workflow = workflow;
    this.#around = around;
    this.#variables = variables;
    this.#steps = new StepTable(steps, (definition, step) => this.#link(definition, step), around?.targets.steps);
    this.#input = document.input && readScope(document.input.value, problems, 'input', document.input.key);
    this.#stepsType = document.steps ? stepsType(this.#steps) : UNKNOWN;
  }

  get #inputType(): ScopeType | UnknownType {
    return this.#around?.input ?? this.#input?.scope ?? UNKNOWN;
  }

  get #hasVersion(): boolean {
    return this.#around?.hasVersion ?? this.#workflow.document.root.entries.has('version');
  }

  compile(): Plan {
    const { document, prefix, steps: loaded, problems } = this.#workflow;
    const table = this.#steps;
    const { graph } = table;
    this.#refuseRepeatedIds();
    // The input may borrow types from steps, and a loop written in place needs the input's type.
    const plain = loaded.flatMap(({ definition }, index) => (definition?.link ? [] : (table.at(index) ?? [])));
    if (document.steps) resolveLinks(this.#input?.links ?? [], plain, problems);
    this.#input?.finish();
    const layouts = loaded.map((_, index) => table.at(index) as StepLayout);

    const [main, final] = [this.#view(false), this.#view(true)];
    const secrets = new SecretSources();
    const linked = layouts.map((layout, index) => {
      const { compiler, targets } = layout.isFinal ? final : main;
      const written = loaded[index] as LoadedStep;
      const step = compileFields(layout, written, { compiler, problems, secrets });
      return linkStep(step, written, { targets, problems, secrets });
    });
    const { compiler } = main;
    warnOfNeededServers(linked, problems);
    checkFaults(linked, problems);
    const kept = servicesOfFinally(linked);
    const awaited = linked.filter((step) => !step.isFinal && !kept.has(step.index));
    const outputs = compileOutputs(document, { graph, problems, steps: linked, awaited, compiler });
    const metrics = compileMetrics(document.metrics, { prefix, graph, problems, compiler });

    const { depths, cycles } = graph.analyse();
    const reads = readsOf(linked, outputs, metrics, secrets.expressions);
    const steps = relateSteps(linked, { graph, depths, reads, kept, hasVersion: this.#hasVersion });
    reportCycles(cycles, graph, this.#wiring.places, problems);
    refuseWaitsForKeptServices(steps, graph, this.#wiring.places, problems);
    const partial = problems.errorCount > 0 || steps.some(({ definition }) => definition.partial);
    return {
      name: document.root.file.name,
      source: document.root,
      input: this.#inputType,
      isInputKnown: !this.#input?.links.length || !partial,
      steps,
      main: steps.filter(({ isFinal }) => !isFinal),
      cleanup: steps.filter(({ isFinal }) => isFinal),
      outputs,
      metrics,
      graph,
      outcomeNode: this.#wiring.outcomeNode,
      enclosure: this.#around && {
        imports: [...table.imports.values()],
        services: linked.flatMap(({ outerServices }) => outerServices),
        targets: linked.flatMap(({ targets }) => targets.filter(({ text }) => !table.isOwn(text))),
        reads: new Map([...reads].filter(([id]) => !table.isOwn(id))),
      },
      restartsServices: steps.some(restartsService),
      hasRaces: hasRaces(steps, outputs, graph),
      namespaces: () => namespacesOf(steps.filter((_, index) => !loaded[index]?.definition?.link)),
      secretSources: secrets.byNode,
      partial,
    };
  }

  /** How the steps under `finally`, or all the rest, see the workflow. */
  #view(isFinal: boolean, problems = this.#workflow.problems): View {
    const targets = new Targets(this.#steps, this.#wiring, isFinal, this.#around?.targets);
    const root = rootType({
      input: this.#inputType,
      steps: this.#stepsType,
      usage: stepsType(this.#steps, () => USAGE_TYPE),
      ...this.#variablesFor(isFinal),
    });
    const { functions } = this.#workflow;
    return {
      targets,
      compiler: new TemplateCompiler({ graph: this.#steps.graph, problems, targets, root, functions }),
    };
  }

  #variablesFor(isFinal: boolean): Variables {
    return isFinal ? { ...this.#variables, run: RUN } : this.#variables;
  }

  #link(definition: StepDefinition, { isFinal }: LoadedStep): StepDefinition {
    // Mistakes in these expressions are told when the step's fields are compiled.
    const { targets, compiler } = this.#view(isFinal, new Problems());
    const context: Surroundings = {
      problems: this.#workflow.problems,
      variables: this.#variablesFor(isFinal),
      typeOf: (node) => compiler.typeOf(node),
      input: this.#inputType,
      targets,
      hasVersion: this.#hasVersion,
    };
    return definition.link?.(context) ?? definition;
  }

  #refuseRepeatedIds(): void {
    const { steps, problems } = this.#workflow;
    for (const step of steps) {
      const { key } = step.entry;
      const outer = this.#steps.outer?.loaded(key.text);
      const first = outer ?? this.#steps.loaded(key.text);
      if (first === step) continue;
      const message = `the ID ${quote(key.text)} is that of a step ${outer ? 'around this loop' : 'under "steps"'} too`;
      const notes = [{ message: 'the other step', range: first?.entry.key }];
      problems.add({ severity: 'error', code: 'conflicting-keys', message, range: key, notes });
    }
  }
}
