// The JUnit file and the report of a run, which are written however the run ends.
import { dirname, resolve } from 'node:path';
import type { RunEvent } from '../../engine/events.ts';
import { decideVerdict } from '../../engine/verdict.ts';
import { RunCollector, type Run } from '../../record/index.ts';
import { formatJunit } from '../../report/formats/junit.ts';
import { renderReport } from '../../report/index.ts';
import type { Diagnostic } from '../../source/diagnostics/diagnostic.ts';
import { causeOf } from '../../util/errors.ts';
import { isStream, replaceFile } from '../../util/replace-file.ts';
import { ConfigError } from '../errors.ts';

export interface FilePaths {
  /** The path of a JUnit file to write, however the run ends. */
  readonly junit?: string | undefined;
  /** The path of an HTML report to write, however the run ends. */
  readonly report?: string | undefined;
}

interface RunFile {
  /** What messages call it. */
  readonly name: string;
  readonly path: string;
  render(run: Run): string | Promise<string>;
}

export class RunFiles {
  readonly #files: RunFile[] = [];
  readonly #collector = new RunCollector();

  constructor({ junit, report }: FilePaths) {
    if (junit !== undefined) this.#files.push({ name: 'the JUnit file', path: junit, render: formatJunit });
    if (report !== undefined)
      this.#files.push({
        name: 'the report',
        path: report,
        render: (run) => renderReport(run, dirname(resolve(report))),
      });
  }

  /**
   * Until the run ends, the files say that it did not. So a path that cannot be written is refused at once, and a killed
   * engine never leaves the files of an earlier run that passed.
   */
  async claim(runId: string, workflow: string): Promise<void> {
    this.hear({ type: 'run-started', runId, workflow, time: Date.now() });
    const unfinished = { ...(this.#collector.run() as Run), verdict: decideVerdict({ stop: 'killed' }) };
    const failures: Diagnostic[] = [];
    for (const file of this.#files) if (!(await isStream(file.path))) failures.push(...(await write(file, unfinished)));
    if (failures.length > 0) throw new ConfigError(failures);
  }

  hear(event: RunEvent): void {
    this.#collector.add(event);
  }

  /** Gives a diagnostic for each file that could not be written. */
  async write(end: RunEvent<'run-ended'>): Promise<Diagnostic[]> {
    this.hear(end);
    const run = this.#collector.run() as Run;
    return (await Promise.all(this.#files.map((file) => write(file, run)))).flat();
  }
}

async function write(file: RunFile, run: Run): Promise<Diagnostic[]> {
  const text = await file.render(run);
  try {
    await replaceFile(file.path, text);
    return [];
  } catch (error) {
    const message = `cannot write ${file.name} to ${file.path}: ${causeOf(error)}`;
    return [{ severity: 'error', code: 'unwritable-file', message }];
  }
}
