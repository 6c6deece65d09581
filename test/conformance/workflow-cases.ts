// Runs the cases in cases/workflows through the command. cases/README.md describes them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { folderWith, runCli } from '../support/cli.ts';
import { leftoversOf, type RuntimeName } from '../support/runtimes.ts';
import { typedYaml } from './typed-yaml.ts';

const FOLDER = new URL('cases/workflows/', import.meta.url);
const STACK_TRACE = /^\s+at .+:\d+:\d+\)?( \{)?$/m;

const CASES = readdirSync(FOLDER).flatMap((file) =>
  parse(readFileSync(new URL(file, FOLDER), 'utf8')).map((each) => ({ ...each, name: `${file}: ${each.name}` })),
);

const squeeze = (text) => text.trim().replace(/\s+/g, ' ');

function check(expected, { code, stdout, stderr }) {
  expect({ code, stderr }).toMatchObject({ code: expected.exit });
  expect(stderr).not.toMatch(STACK_TRACE);
  if (expected.output) expect(typedYaml(stdout)).toEqual(typedYaml(expected.output));
  else if (expected.exit !== 0) expect(stdout).toBe('');
  for (const part of expected.stdout_contains ?? []) expect(squeeze(stdout)).toContain(squeeze(part));
  for (const part of expected.stderr_contains ?? []) expect(squeeze(stderr)).toContain(squeeze(part));
  if (!expected.mermaid_edges) return;
  const [graph] = /%% Mermaid markdown workflow.*?%% Mermaid end/s.exec(stderr);
  expect(graph.match(/\S+-->\S+/g).sort()).toEqual(expected.mermaid_edges.toSorted());
}

/** A case that has a config of its own runs as that says, so a cluster is given only the others. */
export function workflowCases(runtime: RuntimeName | 'kubernetes', settings: object = {}): void {
  const isConfig = (word: string) => /^--?config/.test(word);
  const cases = CASES.filter(
    ({ requires = runtime, args = [] }) => requires === runtime && !(runtime === 'kubernetes' && args.some(isConfig)),
  );
  test.each(cases.map((each) => [each.name, each]))(
    '%s',
    async (_name, { files, args = [], env, expect: expected }) => {
      const cwd = folderWith(files);
      const words = args.map((word) => word.replace('{folder}', cwd));
      if (runtime !== 'podman' && !words.some(isConfig)) {
        const image = { deployer_name: runtime, ...settings };
        const config = folderWith({ 'config.yaml': JSON.stringify({ deployers: { image } }) });
        words.unshift('--config', join(config, 'config.yaml'));
      }
      const result = await runCli(words, { cwd, env });
      check(expected, result);
      const [, runId] = /\trun (\S+) started/.exec(result.stderr) ?? [];
      if (runId && runtime !== 'kubernetes') expect(await leftoversOf(runtime, `arcaflow.run=${runId}`)).toEqual([]);
    },
  );
}
