import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { LAYERS } from '../scripts/layers.js';

/** Types and `import()` count too: a reader has to follow them all the same. */
function importsOf(file: string): string[] {
  const names = ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
  return names.filter((name) => /^\..*\.ts$/.test(name)).map((name) => join(dirname(file), name));
}

/** One cycle for each import that closes one. */
function findCycles(files: string[], next: (file: string) => string[]): string[] {
  const cycles = [];
  const visited = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file].join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const imported of new Set(next(file))) visit(imported, [...path, file]);
  };
  for (const file of files) visit(file, []);
  return cycles;
}

test('a cycle is found, and two ways to one file are not one', () => {
  const graph = { a: ['b', 'c'], b: ['d'], c: ['d'], d: ['e'], e: ['d'] };
  expect(findCycles(['a'], (file) => graph[file])).toEqual(['d > e > d']);
});

test('the code has no import cycles', () => {
  const files = LAYERS.flatMap((layer) =>
    layer.endsWith('.ts') ? layer : readdirSync(layer, { recursive: true }).map((name) => join(layer, name)),
  ).filter((file) => file.endsWith('.ts'));
  expect(findCycles(files, importsOf)).toEqual([]);
});
