// The commands that tell about a workflow without running it.
import { ArcaflowError, formatJson, type Diagnostic, type Outline, type RunEvent, type Workflow } from '../../index.ts';
import { fromPlain } from '../../schema/plain.ts';
import { alignColumns } from '../../util/columns.ts';
import { printable } from '../../util/printable.ts';
import { count } from '../../util/wording.ts';
import type { CommandContext, Reply } from '../context.ts';

async function load(context: CommandContext): Promise<Workflow> {
  return context.watch((await context.engine()).load(context.workflow, context.loadOptions));
}

function showUnlessWarning(context: CommandContext, event: RunEvent): void {
  if (event.type !== 'warning') context.display.handle(event);
}

export async function validateCommand(context: CommandContext): Promise<Reply> {
  const { flags, json } = context.invocation;
  const diagnostics: Diagnostic[] = [];
  let loops: ReturnType<Workflow['loops']> = [];
  let exitCode = 0;
  try {
    const engine = await context.engine();
    diagnostics.push(...engine.warnings);
    const task = engine.load(context.workflow, { ...context.loadOptions, input: context.input, set: flags.set });
    const workflow = await task.on('event', (event) => showUnlessWarning(context, event));
    diagnostics.push(...workflow.warnings);
    loops = workflow.loops();
  } catch (error) {
    if (!(error instanceof ArcaflowError)) throw error;
    diagnostics.push(...error.diagnostics);
    exitCode = error.verdict.exitCode;
  }
  const data = { valid: exitCode === 0, diagnostics, ...(loops.length > 0 && { loops }) };
  if (json) return { stdout: `${JSON.stringify(data, undefined, 2)}\n`, exitCode };
  context.display.showDiagnostics(diagnostics);
  const subject = context.input || flags.set ? `${context.workflow} and its input are` : `${context.workflow} is`;
  const sizes = loops.map(({ step, items, mayEndEarly }) =>
    items === undefined
      ? `the items of loop ${step} are known only in a run\n`
      : `loop ${step} has ${mayEndEarly ? 'up to ' : ''}${count(items, 'item')}\n`,
  );
  return exitCode === 0 ? { stdout: `${printable(subject)} valid\n${sizes.join('')}` } : { exitCode };
}

export async function schemaCommand(context: CommandContext): Promise<Reply> {
  const describe = (workflow: Outline): string | undefined => {
    if (context.invocation.flags.example) return workflow.exampleInput();
    const schema = workflow.inputJsonSchema();
    return schema && `${formatJson(fromPlain(schema), '  ')}\n`;
  };
  const engine = await context.engine();
  const outlined = describe(await context.watch(engine.outline(context.workflow, context.loadOptions)));
  if (outlined !== undefined) return { stdout: outlined };
  // The outline has shown the warnings.
  const task = engine.load(context.workflow, context.loadOptions);
  return { stdout: describe(await task.on('event', (event) => showUnlessWarning(context, event))) ?? '' };
}

export async function imagesCommand(context: CommandContext): Promise<Reply> {
  const outline = await context.watch((await context.engine()).outline(context.workflow, context.loadOptions));
  const { images, computedIn } = outline.images();
  for (const step of computedIn)
    context.display.say('warning', `warning: an image of step "${step}" is computed, so it is not listed`);
  return { stdout: images.map((image) => `${printable(image)}\n`).join('') };
}

export async function graphCommand(context: CommandContext): Promise<Reply> {
  const { stages, output } = context.invocation.flags;
  const graph = stages
    ? (await load(context)).graph({ stages })
    : (await context.watch((await context.engine()).outline(context.workflow, context.loadOptions))).graph();
  if (output === undefined) return { stdout: graph };
  const { writeGraph } = await import('./write-graph.ts');
  await writeGraph(graph, output, context.signal);
  return {};
}

export async function namespacesCommand(context: CommandContext): Promise<Reply> {
  const rows = [{ object: 'OBJECT', namespace: 'NAMESPACE' }, ...(await load(context)).namespaces()];
  const cells = rows.map(({ object, namespace }) => [object, printable(namespace)]);
  return { stdout: `${alignColumns(cells, '   ').join('\n')}\n` };
}
