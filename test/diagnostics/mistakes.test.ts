import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { tell } from './tell.ts';

const mistakes = ['mistakes.yaml', 'short-forms.yaml'].flatMap((file) =>
  parse(readFileSync(new URL(file, import.meta.url), 'utf8')),
);

test.each(mistakes.map((mistake) => [mistake.name, mistake]))('%s', async (_name, mistake) => {
  expect(await tell(mistake)).toBe(mistake.says);
});
