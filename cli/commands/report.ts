// `arcaflow report`, and `--report FILE` on a run.
import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { RunEvent } from '../../engine/events.ts';
import { makeFolders } from '../../record/folder.ts';
import { findRun, readRun, RecordError, recordsFolder, RunCollector, type Run } from '../../record/index.ts';
import { renderReport } from '../../report/index.ts';
import { causeOf } from '../../util/errors.ts';
import type { CommandContext, Reply } from '../context.ts';

async function writeReport(run: Run, path: string): Promise<void> {
  const html = await renderReport(run, dirname(resolve(path)));
  try {
    makeFolders(dirname(resolve(path)));
    await writeFile(path, html);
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

/** Needs no record. If no run starts, `write` writes nothing. */
export function collectReport(): { handle: (event: RunEvent) => void; write: (path: string) => Promise<void> } {
  const collector = new RunCollector();
  return {
    handle: (event) => collector.add(event),
    async write(path) {
      const run = collector.run();
      if (run) await writeReport(run, path);
    },
  };
}
