// The public API is what the manual shows.
import { readdirSync, readFileSync } from 'node:fs';

const manual = readdirSync('docs', { recursive: true })
  .filter((name) => name.endsWith('.md') && name !== 'architecture.md')
  .map((name) => readFileSync(`docs/${name}`, 'utf8'))
  .join('\n');
const code = (manual.match(/```.*?```|`[^`\n]+`/gs) ?? []).join('\n');

test.each(['index.ts', 'sdk/index.ts'])('a page shows each export of %s', (file) => {
  const exports = readFileSync(file, 'utf8').matchAll(/^export (?:type )?\{([^}]*)\}|^export (?:\w+ )+(\w+)/gm);
  const names = [...exports].flatMap(([, list, name]) => name ?? list.replace(/\btype /g, '').match(/\w+/g));
  expect(names.length).toBeGreaterThan(5);
  expect(names.filter((name) => !new RegExp(`\\b${name}\\b`).test(code))).toEqual([]);
});
