// `arcaflow report`.
import { dirname, resolve } from 'node:path';
import { makeFolders } from '../../record/folder.ts';
import { findRun, readRun, RecordError, recordsFolder, type Run } from '../../record/index.ts';
import { renderReport } from '../../report/index.ts';
import { causeOf } from '../../util/errors.ts';
import { replaceFile } from '../../util/replace-file.ts';
import type { CommandContext, Reply } from '../context.ts';

async function writeReport(run: Run, path: string): Promise<void> {
  const html = await renderReport(run, dirname(resolve(path)));
  try {
    makeFolders(dirname(resolve(path)));
    await replaceFile(path, html);
  } catch (error) {
    throw new RecordError('unwritable', `cannot write the report to ${path}: ${causeOf(error)}`);
  }
}

export async function reportCommand({ invocation, runFilter }: CommandContext): Promise<Reply> {
  const folder = recordsFolder(process.env);
  const { id } = findRun(folder, invocation.operands[0] ?? 'latest', runFilter);
  await writeReport(await readRun(folder, id), invocation.flags.output ?? 'report.html');
  return {};
}
