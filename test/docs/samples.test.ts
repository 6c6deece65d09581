// Runs every code sample in the README and the docs. For one page: npm run jest -- test/docs -t docs/reference/csv.md
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folderWith } from '../support/cli.ts';
import { describeWith, type Need } from '../support/runtimes.ts';
import { blocksOf, conventionOf, type Block } from './blocks.ts';
import { PAGES, Reader, ROOT } from './reader.ts';

const CONVENTIONS = `A block must be one of these:
  LANGUAGE file=NAME                          written to the page's folder
  console [needs=podman,…] [exit=N] [stderr]  "$ command" lines, each with its output; … matches any text,
                                              and a line ^C presses Ctrl-C once stderr has shown the lines above it
  console … measured                          the same, but any number matches any other
  yaml config                                 a config file, which is checked
  yaml steps                                  entries of "steps:", which are checked
  ts                                          compiled
  text, sh setup                              left alone`;

function testWith([need, ...others]: string[], name: string, body: () => Promise<void>): void {
  if (need) describeWith(need as Need, name, () => testWith(others, `with ${need}`, body));
  else test(name, body);
}

const fileOf = ({ tags, line }: Block) => tags.file ?? `line-${line}.ts`;

async function typeErrors(samples: Block[]): Promise<string> {
  // A later sample may replace a file, and then it goes beside the earlier one.
  const files = {};
  for (const sample of samples)
    files[fileOf(sample).replace(/(?=\.m?ts$)/, fileOf(sample) in files ? `-${sample.line}` : '')] = sample.text;
  const cwd = folderWith({ ...files, 'package.json': '{"type": "module"}' });
  const args = [join(ROOT, 'test/docs/compile.js'), ...Object.keys(files)];
  return (await promisify(execFile)(process.execPath, args, { cwd })).stdout;
}

describe.each(PAGES)('%s', (page) => {
  const blocks = blocksOf(readFileSync(join(ROOT, page), 'utf8'));
  let reader: Reader | undefined;

  for (const block of blocks) {
    const convention = conventionOf(block);
    if (convention === 'prose' || convention === 'typescript') continue;
    testWith(block.tags.needs?.split(',') ?? [], `line ${block.line}: ${block.info}`, async () => {
      if (!convention) throw new Error(CONVENTIONS);
      reader ??= new Reader({ withExamples: page === 'README.md' });
      await reader[convention](block);
    });
  }

  const typed = blocks.filter((block) => conventionOf(block) === 'typescript' || /\.m?ts$/.test(block.tags.file ?? ''));
  if (typed.length > 0) test('its TypeScript compiles', async () => expect(await typeErrors(typed)).toBe(''));
});

test('a TypeScript sample that misuses the package does not compile', async () => {
  const samples = blocksOf("```ts\nimport { yamlFile } from 'arcaflow-ts';\nyamlFile(5);\n```\n");
  expect(await typeErrors(samples)).toBe(
    "line-1.ts(2,10): error TS2345: Argument of type 'number' is not assignable to parameter of type 'string'.\n",
  );
});
