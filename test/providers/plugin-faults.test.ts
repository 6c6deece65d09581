// Plugins that misbehave in ways that no SDK lets them, written as bare Node programs.
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { fromPlain } from '../../schema/plain.ts';
import { folderWith } from '../support/cli.ts';
import { runFiles, workflow } from '../support/workflows.ts';

const scope = { root: 'O', objects: { O: { id: 'O', properties: {} } } };
const SCHEMA = { steps: { s: { id: 's', input: scope, outputs: { success: { schema: scope } } } } };
const send = (message) =>
  `require('fs').writeSync(1, Buffer.from('${Buffer.from(encodeValue(fromPlain(message))).toString('hex')}', 'hex'))`;

async function runProgram({ version = 1, schema = SCHEMA, work }) {
  const context = folderWith({
    'plugin.cjs': `process.stdin.once('data', () => { ${send({ version, schema })}; process.stdin.once('data', () => { ${work} }); });`,
  });
  const text = workflow(
    'steps: {a: {plugin: {deployment_type: node, src: plugin.cjs}, input: {}}}\noutputs: {success: !expr $.steps.a.outputs}',
  );
  const { result, error } = await runFiles({ 'workflow.yaml': text }, { context });
  return result?.data ?? error.diagnostics[0].message;
}

const answer = (output_id, output_data) => send({ output_id, output_data, debug_logs: '' });

test.each([
  ['speaks version 1', { work: answer('success', { extra: null }) }, { success: { extra: null } }],
  [
    'speaks version 2',
    { version: 2 },
    'cannot load the plugin plugin.cjs: the plugin speaks version 2 of the protocol; only versions 1 and 3 are supported',
  ],
  [
    'has a broken schema',
    { schema: { steps: { s: { id: 's' } } } },
    'cannot load the plugin plugin.cjs: its schema is invalid: schema.steps.s lacks the required field "input"',
  ],
  [
    'gives an undeclared output',
    { work: answer('other', {}) },
    'step "a" crashed: the plugin gave the output "other", which its schema does not declare',
  ],
  [
    'gives a list',
    { work: answer('success', []) },
    `step "a" crashed: the data of the plugin's output "success" is not a map`,
  ],
  [
    'exits',
    { work: 'console.error("out of disk"); process.exit(7)' },
    'step "a" crashed: the plugin exited with code 7 before it gave a result; its stderr ends with:\nout of disk',
  ],
  [
    'hangs up and stays',
    { work: 'require("fs").closeSync(1)' },
    expect.stringMatching(/^step "a" crashed: the plugin .* before it gave a result$/),
  ],
])('a plugin that %s', async (_name, program, expected) => {
  expect(await runProgram(program)).toEqual(expected);
});

test('of a flood on stderr, only the end is kept', async () => {
  const work = `process.stderr.write(Buffer.alloc(50e6, 'x')); process.stderr.write('\\nlast words', () => process.exit(1))`;
  const message = await runProgram({ work });
  expect(message).toMatch(/x\nlast words$/);
  expect(message.length).toBeLessThan(5000);
});
