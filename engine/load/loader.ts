// Compiles a workflow file and all that it includes.
import { LIMITS } from '../../source/limits.ts';
import { Problems, type Note, type Problem } from '../../source/diagnostics/problems.ts';
import type { Range, SourceFile } from '../../source/source-file.ts';
import { quote, grouped } from '../../util/wording.ts';
import { readDocument, type Document } from './document.ts';
import type { Plan } from '../compile/plan.ts';
import { loadWorkflow, refuseDepth, type Language } from './load-workflow.ts';
import type { MayStart } from '../provider.ts';
import type { Session } from '../session.ts';

const MOST_TOLD = 1000;

/** Where workflow files come from. */
export interface Files {
  /** The same for every way to name one file. */
  identify(name: string): string;
  read(
    name: string,
    problems: Problems,
    options: { range?: Range | undefined; what: string },
  ): Promise<SourceFile | undefined>;
}

export interface Compilation {
  /** The plan can run only if there are no errors and nothing is postponed. */
  readonly plan: Plan | undefined;
  readonly problems: readonly Problem[];
  /** What has to be started before the rest can be checked. */
  readonly postponed: readonly string[];
}

interface Inclusion {
  readonly parent: string;
  readonly range: Range;
  /** The steps that lead to the file, innermost first. */
  readonly notes: readonly Note[];
}

interface Unit {
  readonly name: string;
  readonly problems: Problems;
  readonly notes: readonly Note[];
  /** With the first place that names each. */
  readonly includes: Map<Unit, Range>;
  plan?: Promise<Plan | undefined>;
}

export class Loader {
  readonly #language: Language;
  readonly #files: Files;
  readonly #session: Session;
  /** Both passes see the same text, even of a file that can be read only once. */
  readonly #documents = new Map<string, { document: Document | undefined; problems: readonly Problem[] }>();

  constructor(language: Language, files: Files, session: Session) {
    this.#language = language;
    this.#files = files;
    this.#session = session;
  }

  async compile(name: string, mayStart: MayStart): Promise<Compilation> {
    const units = new Map<string, Unit>();
    const postponed = new Set<string>();
    const load = (file: string, inclusion?: Inclusion): Promise<Plan | undefined> => {
      const key = this.#files.identify(file);
      const unit: Unit = units.get(key) ?? {
        name: file,
        problems: new Problems(),
        notes: inclusion?.notes ?? [],
        includes: new Map(),
      };
      const parent = inclusion && units.get(inclusion.parent);
      if (parent && !mayInclude(parent, unit, inclusion)) return Promise.resolve(undefined);
      units.set(key, unit);
      if (parent && !parent.includes.has(unit)) parent.includes.set(unit, inclusion.range);
      unit.plan ??= this.#document(key, unit, inclusion, parent).then(
        (document) =>
          document &&
          loadWorkflow(document, this.#language, {
            depth: unit.notes.length,
            problems: unit.problems,
            session: this.#session,
            mayStart,
            postpone: (what) => postponed.add(what),
            loadWorkflow: (child, range, step) =>
              load(child, {
                parent: key,
                range,
                notes: [{ message: `included by step ${quote(step)}`, range }, ...unit.notes],
              }),
          }),
      );
      return unit.plan;
    };
    const plan = await load(name);
    const [root] = units.values();
    if (root) checkLongestRoute(root);
    return { plan, problems: root ? collectProblems(root) : [], postponed: [...postponed].sort() };
  }

  async #document(key: string, unit: Unit, inclusion?: Inclusion, parent?: Unit): Promise<Document | undefined> {
    let known = this.#documents.get(key);
    if (!known) {
      const problems = new Problems();
      const file = await this.#files.read(unit.name, problems, { range: inclusion?.range, what: 'the workflow' });
      known = { document: file && readDocument(file, inclusion !== undefined, problems), problems: problems.list };
      this.#documents.set(key, known);
    }
    // A missing file is reported in the workflow that names it.
    for (const problem of known.problems)
      (parent && problem.range === inclusion?.range ? parent : unit).problems.add(problem);
    return known.document;
  }
}

/** A file is loaded by the first route to it, and another may be longer. */
function checkLongestRoute(root: Unit): void {
  let level = [root];
  for (let depth = 0; depth < LIMITS.subWorkflowDepth; depth++)
    level = [...new Set(level.flatMap(({ includes }) => [...includes.keys()]))];
  const deepest = level.find(({ includes }) => includes.size > 0);
  const [range] = deepest?.includes.values() ?? [];
  if (deepest && range) refuseDepth(deepest.problems, range);
}

function mayInclude(parent: Unit, child: Unit, { range, notes }: Inclusion): boolean {
  if (notes.length > LIMITS.subWorkflowDepth) {
    refuseDepth(parent.problems, range);
    return false;
  }
  const routes = new Map([[child, [child.name]]]);
  for (const [unit, route] of routes) {
    if (unit === parent) {
      parent.problems.error('cycle', `a workflow includes itself: ${[...route, child.name].join(' -> ')}`, range);
      return false;
    }
    for (const next of unit.includes.keys()) if (!routes.has(next)) routes.set(next, [...route, next.name]);
  }
  return true;
}

/** In the order of the files and of their lines, each told once. */
function collectProblems(root: Unit): Problem[] {
  const units = new Set([root]);
  const told = new Map<string, Problem>();
  for (const { problems, notes, includes } of units) {
    for (const unit of includes.keys()) units.add(unit);
    for (const problem of problems.list.toSorted((a, b) => (a.range?.start ?? 0) - (b.range?.start ?? 0))) {
      // A missing runtime or image is one mistake, however many steps meet it.
      const isShared = problem.code === 'plugin-unavailable' || problem.code === 'no-deployer';
      const key = isShared ? problem.message : `${problem.range?.file.name}:${problem.range?.start}:${problem.message}`;
      if (!told.has(key)) told.set(key, { ...problem, notes: [...(problem.notes ?? []), ...notes] });
    }
  }
  return firstOfEachSeverity([...told.values()]);
}

function firstOfEachSeverity(problems: readonly Problem[]): Problem[] {
  const counts = { error: 0, warning: 0 };
  return problems.flatMap((problem) => {
    const { severity, range } = problem;
    if (++counts[severity] <= MOST_TOLD) return problem;
    if (counts[severity] > MOST_TOLD + 1) return [];
    const message = `the workflow has more ${severity}s; only the first ${grouped(MOST_TOLD)} are shown`;
    return { severity, code: 'limit', message, range };
  });
}
