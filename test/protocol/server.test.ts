import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { encodeValue } from '../../protocol/cbor/encode.ts';
import { serve } from '../../protocol/server.ts';
import { fromPlain, toPlain } from '../../schema/plain.ts';
import { readAll } from './bytes.ts';

const service = {
  schema: 'schema',
  cancellable: () => true,
  async run(stepId, _input, signal) {
    if (stepId === 'wait' && !signal.aborted) await once(signal, 'abort');
    return { outputId: signal.aborted ? 'cancelled' : 'success', data: null, debugLogs: '' };
  },
};

/** Sends all of an engine's messages in one chunk, and gives the answers that follow the hello. */
async function converse(...messages) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const encode = (message) => (Buffer.isBuffer(message) ? message : encodeValue(fromPlain(message)));
  input.end(Buffer.concat([null, ...messages].map(encode)));
  const failure = await serve({ input, output }, service, new AbortController().signal).catch((error) => error.kind);
  const [hello, ...answers] = readAll(output.read()).map(toPlain);
  expect(hello).toEqual({ version: 3n, schema: 'schema' });
  const summary = ({ run_id, data }) =>
    `${run_id}: ${data.output_id ?? `${data.server_fatal ? 'server' : data.step_fatal ? 'step' : 'note'}: ${data.error}`}`;
  return { failure, answers: answers.map(summary) };
}

const start = (runId, step) => ({ id: 1, run_id: runId, data: { id: step, config: {} } });
const signal = (runId, id) => ({ id: 3, run_id: runId, data: { signal_id: id, data: {} } });
const DONE = { id: 4, run_id: '', data: {} };

test('finishes its running steps after client done', async () => {
  expect(await converse(start('a', 'greet'), DONE)).toEqual({ answers: ['a: success'] });
});

test('hears a cancel that comes with the start, and ignores one that comes late', async () => {
  expect(await converse(start('a', 'wait'), signal('a', 'cancel'), signal('b', 'cancel'), DONE)).toEqual({
    answers: ['a: cancelled'],
  });
});

test('reports what it does not know, and goes on', async () => {
  expect(await converse(start('a', 'greet'), signal('a', 'pause'), { id: 9 }, start('', 'greet'), DONE)).toEqual({
    answers: [
      'a: note: step "greet" has no handler for the signal "pause"',
      ': note: ignored a message of the unknown type 9 from the engine',
      ': step: the run ID "" is empty or in use',
      'a: success',
    ],
  });
});

test.each([
  ['ended', [], 'the engine went away before it was done'],
  ['garbage', [{}], 'the engine sent a message without a type'],
  ['garbage', [Buffer.from('hi')], 'the engine sent bytes that are not a CBOR message of the plugin protocol: "hi"'],
])('aborts its steps when the input has %s: %j', async (failure, messages, text) => {
  expect(await converse(start('a', 'wait'), ...messages)).toEqual({
    failure,
    answers: [`: server: ${text}`, 'a: cancelled'],
  });
});
