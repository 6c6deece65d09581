import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { tell } from './tell.ts';

const mistakes = parse(readFileSync(new URL('mistakes.yaml', import.meta.url), 'utf8'));

test.each(mistakes.map((mistake) => [mistake.name, mistake]))('%s', async (_name, mistake) => {
  expect(await tell(mistake)).toBe(mistake.says);
});
