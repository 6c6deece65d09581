// The conformance cases, as starting points.
import { readdirSync, readFileSync } from 'node:fs';
import { parse, parseDocument } from 'yaml';
import { compileExpression, standardFunctions } from '../../expr/index.ts';
import * as t from '../../schema/declare.ts';
import { readScope } from '../../schema/read-type/read-type.ts';
import { readValue } from '../../schema/read-value/read-value.ts';
import { mapOf } from '../../schema/value.ts';
import { parseYaml } from '../../source/yaml/parse-yaml.ts';
import { Problems } from '../../source/diagnostics/problems.ts';
import { SourceFile } from '../../source/source-file.ts';

const read = (name) => readFileSync(`test/conformance/cases/${name}`, 'utf8');
const rows = (name) =>
  read(name)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

export function nodeOf(text, problems) {
  return parseYaml(new SourceFile('sample.yaml', text), problems);
}

/** Reads a scope and an input from their YAML. Whatever is missing from the result has an error in `problems`. */
export function readSample({ schema, input }, problems = new Problems()) {
  const schemaNode = nodeOf(schema, problems);
  const written = schemaNode && readScope(schemaNode, problems);
  if (problems.errorCount > 0) return { problems };
  const node = nodeOf(input, problems);
  return {
    problems,
    scope: written.scope,
    value: node && readValue(written.scope, node, { problems, subject: 'input' }),
  };
}

const contextText = read('expressions.context.yaml');
const part = (key) => '  ' + contextText.slice(...parseDocument(contextText).get(key).range.slice(0, 2));

/** The schema and input that expressions run against, as indented YAML. */
export const CONTEXT = { schema: part('schema'), input: part('input') };

const context = readSample(CONTEXT);
const functions = standardFunctions({ contextFolder: '.', env: {} });
// A mutated path could name any file.
functions.delete('readFile');

export const FUNCTION_NAMES = [...functions.keys()];
export const CONTEXT_VALUE = mapOf({ input: context.value });
export const compileInContext = (text) =>
  compileExpression(text, { root: t.object('root', { input: context.scope }), functions });

export const EXPRESSIONS = rows('expressions.jsonl').map(({ expr }) => expr);

export const TYPED_INPUTS = [
  CONTEXT,
  ...rows('values.jsonl').map(({ properties, objects = '{}', input }) => ({
    schema: `root: Root\nobjects: {Root: {id: Root, properties: ${properties}}, ${objects.trim().slice(1, -1)}}`,
    input,
  })),
];

export const YAML_FILES = readdirSync('test/conformance/cases/workflows')
  .flatMap((name) => parse(read(`workflows/${name}`), { maxAliasCount: -1 }))
  .flatMap(({ files }) => Object.values(files));
