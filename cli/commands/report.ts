// `arcaflow report`.
import { dirname, resolve } from 'node:path';
import { findRun, readRun, recordsFolder } from '../../record/index.ts';
import { renderReport } from '../../report/index.ts';
import type { CommandContext, Reply } from '../context.ts';
import { writePage } from '../output-file.ts';

export async function reportCommand({ invocation, runFilter }: CommandContext): Promise<Reply> {
  const folder = recordsFolder(process.env);
  const { id } = findRun(folder, invocation.operands[0] ?? 'latest', runFilter);
  const path = invocation.flags.output ?? 'report.html';
  await writePage('the report', path, await renderReport(await readRun(folder, id), dirname(resolve(path))));
  return {};
}
