import { Ajv2020 } from 'ajv/dist/2020.js';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { lineBytes, putLine } from '../../record/format/line.ts';
import { folderWith, runCli } from '../support/cli.ts';

const FIXTURES = 'test/record/fixtures';
const records = readdirSync(FIXTURES, { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.jsonl'))
  .map((name) => readFileSync(join(FIXTURES, name), 'utf8').split('\n').slice(0, -1));
const shipped = JSON.parse(readFileSync('dist/schemas/record.json', 'utf8'));
const fitsShippedSchema = new Ajv2020({ allowUnionTypes: true }).compile(shipped);

function sealed(entry) {
  const json = JSON.stringify(entry);
  const line = Buffer.alloc(lineBytes(json));
  putLine(json, line, 0);
  return line.toString();
}

test('the schema that ships accepts each line of the version 1 records', () => {
  expect(records.length).toBeGreaterThan(0);
  expect(records.flat().filter((line) => !fitsShippedSchema(JSON.parse(line)))).toEqual([]);
});

test.each([
  [{ time: 1, type: 'from-the-future' }, undefined],
  [{ time: 1, type: 'items-planned', step: 'a', total: 1, more: true }, undefined],
  [{ time: 1, type: 'items-planned', step: 'a' }, "it must have required property 'total'"],
  [
    { time: 1, type: 'step-ended', step: 'a', outcome: 'failed', stages: [{ stage: 1 }] },
    '/stages/0/stage must be string',
  ],
  [{ time: 1e16, type: 'from-the-future' }, '/time must be <= 8640000000000000'],
  [{ time: 1 }, "it must have required property 'type'"],
])('the command and the schema that ships agree on %j', async (entry, mistake) => {
  const [header] = records[0];
  const { id } = JSON.parse(header);
  const text = `${header}\n${sealed(entry)}${sealed({ time: 2, type: 'end', outcome: 'failed' })}`;
  const env = { XDG_STATE_HOME: folderWith({ [`arcaflow/${id}/record.jsonl`]: text }) };
  const { stderr } = await runCli(['runs', id], { env });
  expect(stderr).toEqual(mistake ? expect.stringContaining(`line 2 is not an entry: ${mistake}`) : '');
  expect(fitsShippedSchema(entry)).toBe(mistake === undefined);
});

test("Ajv's compiler and TypeBox are not bundled", () => {
  expect(readFileSync('dist/THIRD-PARTY-NOTICES.txt', 'utf8')).not.toMatch(/typebox|^fast-uri /m);
});
