import { readFileSync } from 'node:fs';
import { parseDocument, stringify } from 'yaml';
import { createEngine, InputError, RunError, WorkflowError, yamlText } from '../../index.ts';
import { typedYaml } from './typed-yaml.ts';

const read = (name) => readFileSync(new URL(`cases/${name}`, import.meta.url), 'utf8');
const rowsOf = (name) =>
  read(name)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const indent = (text) => text.replace(/^/gm, '  ');

async function outcomeOf(scope, input, expression) {
  const workflow = [
    'version: v0.2.0',
    `input:\n${indent(scope)}`,
    'steps: {only: {kind: dummy, name: x}}',
    `outputs:\n  success:\n    v: !expr ${JSON.stringify(expression)}`,
  ].join('\n');
  const engine = await createEngine({}, { env: {} });
  try {
    const result = await engine.run('workflow.yaml', yamlText(input), { files: { 'workflow.yaml': workflow } });
    return { value: typedYaml(result.format()).get('output_data').get('v') };
  } catch (error) {
    if (error instanceof WorkflowError) return { error: 'compile' };
    if (error instanceof InputError || error instanceof RunError) return { error: 'run' };
    throw error;
  }
}

const expectationOf = (row) => (row.error ? { error: row.error } : { value: typedYaml(row.yaml) });

describe('expressions', () => {
  // The failsafe schema keeps each scalar as it is spelled.
  const context = parseDocument(read('expressions.context.yaml'), { schema: 'failsafe' }).toJS();
  test.each(rowsOf('expressions.jsonl'))('$id', async (row) => {
    expect(await outcomeOf(stringify(context.schema), stringify(context.input), row.expr)).toEqual(expectationOf(row));
  });
});

describe('values', () => {
  test.each(rowsOf('values.jsonl'))('$id', async (row) => {
    const more = (row.objects ?? '{}').trim().slice(1, -1);
    const scope = `root: Root\nobjects: {Root: {id: Root, properties: ${row.properties}}, ${more}}`;
    expect(await outcomeOf(scope, row.input, '$.input')).toEqual(expectationOf(row));
  });
});
