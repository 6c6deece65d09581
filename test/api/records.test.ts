// What a service that embeds the engine does with its runs.
import { ConfigError, createEngine, RunError } from '../../index.ts';
import { scratchFolder } from '../support/runtimes.ts';

const files = {
  'w.yaml': `
input: {code: {type: integer, default: 0}}
steps: {say: {host: true, env: {CODE: !expr $.input.code}, run: 'echo hello; exit "$CODE"'}}
outputs: {success: {code: !expr $.steps.say.outputs.success.exit_code, large: !expr 9223372036854775807}}`,
};
const open = () => createEngine({}, { env: { PATH: process.env.PATH }, recordsFolder: scratchFolder() });
const asJson = (value) => JSON.parse(JSON.stringify(value));
const DATA = { code: 0, large: '9223372036854775807' };

async function all(entries) {
  const found = [];
  for await (const entry of entries) found.push(entry);
  return found;
}

test('a task knows its run at once, as do its result, its error and its record', async () => {
  const engine = await open();
  const ids = [];
  for (const code of [0, 1, 'none']) {
    const task = engine.run('w.yaml', { code }, { files, record: true });
    ids.unshift(task.runId);
    const end = await task.catch((error) => error);
    expect([end.runId, end instanceof RunError]).toEqual([code === 'none' ? undefined : task.runId, code === 1]);
    expect((await engine.readRun(task.runId)).verdict).toEqual(end.verdict);
  }
  expect((await engine.runs()).map(({ id, verdict }) => [id, verdict.status])).toEqual([
    [ids[0], 'refused'],
    [ids[1], 'failed'],
    [ids[2], 'succeeded'],
  ]);
});

test('a run can be read in full, with its logs and its report', async () => {
  const engine = await open();
  const { runId } = await engine.run('w.yaml', {}, { files, record: true });
  expect(asJson(await engine.readRun())).toMatchObject({
    id: runId,
    data: DATA,
    steps: [{ step: 'say', state: 'succeeded', attempts: 1, data: { stdout: 'hello\n' } }],
  });
  expect(await all(engine.logs(runId, { step: 'say' }))).toMatchObject([{ level: 'debug', message: 'hello' }]);
  expect(await engine.report(runId)).toMatch(new RegExp(`^<!doctype html>[^]*${runId}`));
});

test("a run or a step that is not there is the caller's mistake", async () => {
  const engine = await open();
  await expect(engine.readRun()).rejects.toThrow(ConfigError);
  await engine.run('w.yaml', {}, { files, record: true });
  await expect(all(engine.logs('latest', { step: 'sey' }))).rejects.toThrow('did you mean "say"?');
});

test('JSON.stringify keeps the data of every event', async () => {
  const events = [];
  await (await open()).run('w.yaml', {}, { files }).on('event', (event) => events.push(asJson(event)));
  const last = (type) => events.findLast((event) => event.type === type);
  expect([
    last('run-ended').data,
    last('step-output').data.stdout,
    last('step-ended').stages.at(-1).data.exit_code,
  ]).toEqual([DATA, 'hello\n', 0]);
});
