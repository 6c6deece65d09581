// Loads a workflow and reads its input, telling at once the mistakes that need no container.
import { Loader, type Compilation } from '../engine/load/loader.ts';
import type { Plan } from '../engine/compile/plan.ts';
import { findAbsentInput } from '../engine/compile/required-input.ts';
import type { MayStart } from '../engine/provider.ts';
import type { Value } from '../schema/value.ts';
import type { Diagnostic } from '../source/diagnostics/diagnostic.ts';
import type { Problem } from '../source/diagnostics/problems.ts';
import { joinWords } from '../util/wording.ts';
import { InputError, WorkflowError } from './errors.ts';
import type { RunInput, InputVerdict } from './input.ts';
import type { Call } from './call.ts';
import type { WorkflowFiles } from './workflow-files.ts';

export interface Prepared {
  readonly plan: Plan;
  readonly input: Value;
  readonly warnings: readonly Diagnostic[];
}

const isError = ({ severity }: Problem): boolean => severity === 'error';

/** If `first` is `nothing`, the plan's plugins stay unknown, and it cannot run. */
export async function prepare(
  call: Call,
  files: WorkflowFiles,
  { input, first = 'processes' }: { readonly input?: RunInput | undefined; readonly first?: MayStart } = {},
): Promise<Prepared> {
  const { session, setup } = call;
  const loader = new Loader(
    { providers: setup.providers, functions: setup.functions(files.contextFolder) },
    files,
    session,
  );
  const pass = async (mayStart: MayStart): Promise<[Compilation, InputVerdict | undefined]> => {
    const compilation = await loader.compile(files.main, mayStart);
    if (session.signal.aborted) throw call.interruption();
    return [compilation, compilation.plan && (await input?.read(compilation.plan.input))];
  };
  let [compilation, verdict] = await pass(first);
  // Whoever gives no input may only be trying the workflow, whose own mistakes then come first, as in the Go engine.
  const hasErrors = compilation.problems.some(isError) || (!input?.isAbsent && verdict?.problems.some(isError));
  if (!hasErrors && compilation.postponed.length > 0) [compilation, verdict] = await pass('containers');

  const { plan, problems, postponed } = compilation;
  if (!plan || problems.some(isError)) {
    const all = [...problems, ...(verdict?.problems ?? []), ...(postponed.length > 0 ? [unchecked(postponed)] : [])];
    throw new WorkflowError(all.map((problem) => session.diagnose(problem)));
  }
  return accept(call, plan, verdict, problems);
}

function unchecked(postponed: readonly string[]): Problem {
  const message = `the steps that use ${joinWords(postponed, 'and')} are checked further once the errors above are fixed`;
  return { severity: 'warning', code: 'unchecked', message };
}

/** Throws if the input has errors; otherwise tells all the warnings. */
export function accept(
  { session }: Call,
  plan: Plan,
  verdict: InputVerdict | undefined,
  earlier: readonly Problem[] = [],
): Prepared {
  const input = verdict?.value ?? null;
  session.secrets.addFromInput(plan.input, input);
  const absent = verdict?.value === undefined ? [] : findAbsentInput(plan, input);
  const diagnostics = [...earlier, ...(verdict?.problems ?? []), ...absent].map((problem) => session.diagnose(problem));
  if ((verdict && verdict.value === undefined) || absent.length > 0) throw new InputError(diagnostics);
  for (const diagnostic of diagnostics) session.emit({ type: 'warning', diagnostic });
  return { plan, input, warnings: diagnostics };
}
