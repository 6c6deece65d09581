// Has the providers load a workflow's steps, those in loops written in place too, and then compiles it.
import type { ExpressionFunction } from '../../expr/index.ts';
import type { Problems } from '../../source/diagnostics/problems.ts';
import { LIMITS } from '../../source/limits.ts';
import type { Range } from '../../source/source-file.ts';
import { compile, compileBody, type LoadedWorkflow } from '../compile/compile.ts';
import type { Plan } from '../compile/plan.ts';
import { checkServiceUsage, refuseUnmeasurable } from '../compile/usage-reads.ts';
import { readBody, type Document } from './document.ts';
import { loadStep, type Providers, type LoadHost } from './load-step.ts';

export interface Language {
  readonly providers: Providers;
  readonly functions: ReadonlyMap<string, ExpressionFunction>;
}

/** @internal */
export type WorkflowHost = Omit<LoadHost, 'loadBody'> & {
  /** How many workflows lie around this one. */
  readonly depth: number;
};

/** @internal */
export async function loadWorkflow(document: Document, language: Language, host: WorkflowHost): Promise<Plan> {
  const plan = compile(await loadSteps(document, '', language, host));
  if (plan.partial) return plan;
  if (host.depth === 0) checkServiceUsage(plan, host.problems);
  if (host.mayStart !== 'nothing') await refuseUnmeasurable(plan, host.problems);
  return plan;
}

/** `prefix` is what messages put before the document's keys. */
async function loadSteps(
  document: Document,
  prefix: string,
  language: Language,
  { depth, ...host }: WorkflowHost,
): Promise<LoadedWorkflow> {
  const { problems } = host;
  const loadBody: LoadHost['loadBody'] = async ({ key, value }, subject) => {
    if (depth >= LIMITS.subWorkflowDepth) return void refuseDepth(problems, key);
    const body = await loadSteps(readBody(value, problems), `${subject}.`, language, { ...host, depth: depth + 1 });
    return (context, variables) => compileBody(body, context, variables);
  };
  const steps = await Promise.all(
    (['steps', 'finally'] as const).flatMap((name) => {
      const section = { subject: prefix + name, isFinal: name === 'finally' };
      return (document[name] ?? []).map((entry) => loadStep(entry, section, language.providers, { ...host, loadBody }));
    }),
  );
  return { document, prefix, steps, problems, functions: language.functions };
}

export function refuseDepth(problems: Problems, range: Range): void {
  problems.error(
    'limit',
    `loops and sub-workflows are nested past the limit of ${LIMITS.subWorkflowDepth} levels`,
    range,
  );
}
