import { printable } from '../../util/printable.ts';
import type { CommandContext, Reply } from '../context.ts';

const VERBS = {
  removed: 'removed',
  'would-remove': 'would remove',
  alive: 'kept',
  unknown: 'cannot judge',
  failed: 'could not remove',
} as const;

export async function pruneCommand(context: CommandContext): Promise<Reply> {
  const { flags, json } = context.invocation;
  const engine = await context.engine();
  const found = await context.watch(engine.prune({ dryRun: flags['dry-run'] ?? false, signal: context.signal }));
  const exitCode = found.some(({ verdict }) => verdict === 'failed') ? 1 : 0;
  if (json) return { stdout: `${JSON.stringify(found, undefined, 2)}\n`, exitCode };
  const lines = found.map(
    ({ verdict, kind, name, run, reason }) =>
      `${VERBS[verdict]} ${kind} ${name} of run ${run}${reason ? `: ${reason}` : ''}`,
  );
  return { stdout: `${printable(lines.join('\n') || 'nothing is left behind')}\n`, exitCode };
}
