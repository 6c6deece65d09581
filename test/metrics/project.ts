// A folder with a workflow and a history of runs of its own, used through the command.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folderWith, startCli } from '../support/cli.ts';
import { pythonPath } from '../support/runtimes.ts';

export function project(workflow: string, files: Record<string, string> = {}) {
  const cwd = folderWith({ 'workflow.yaml': workflow, ...files });
  const start = (...args: string[]) => startCli(args, { cwd, env: { XDG_STATE_HOME: join(cwd, 'state') } });
  const run = (...args: string[]) => start(...args).done;
  /** The groups of the latest run. */
  const groups = async () => JSON.parse((await run('results', '--format=json')).stdout).groups;
  return { cwd, start, run, groups };
}

const READ_JUNIT = `
import json, sys, junitparser
xml = junitparser.JUnitXml.fromfile(sys.argv[1])
cases = [[suite.name, case.name, *(x for r in case.result for x in (type(r).__name__, r.message))] for suite in xml for case in suite]
counts = lambda: [xml.tests, xml.failures, xml.errors, xml.skipped]
written = counts()
xml.update_statistics()
assert written == counts(), (written, counts())
print(json.dumps(cases))
`;

/** As junitparser reads the file: `[suite, name]` for a case that passed, and then `result, message` for any other. */
export async function junitCases(path: string): Promise<string[][]> {
  return JSON.parse((await promisify(execFile)(pythonPath(), ['-c', READ_JUNIT, path])).stdout);
}
