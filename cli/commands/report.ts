// `arcaflow report`.
import { dirname, resolve } from 'node:path';
import { createEngine } from '../../index.ts';
import type { CommandContext, Reply } from '../context.ts';
import { writePage } from '../output-file.ts';

export async function reportCommand({ invocation, runFilter }: CommandContext): Promise<Reply> {
  const path = invocation.flags.output ?? 'report.html';
  const page = await (
    await createEngine()
  ).report(invocation.operands[0], { ...runFilter, folder: dirname(resolve(path)) });
  await writePage('the report', path, page);
  return {};
}
