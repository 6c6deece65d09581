// The cases are model-labelled, and were checked against the monitors of HPL's authors.
import { readFileSync } from 'node:fs';
import { check, mcapOf } from './support.ts';

const cases = JSON.parse(readFileSync(new URL('hpl-cases.json', import.meta.url), 'utf8'));

describe.each([
  ['one chunk', {}],
  ['a chunk for each message', { chunkSize: 1 }],
  ['no chunks', { useChunks: false }],
])('in an MCAP file with %s', (_, layout) => {
  test.each(cases.filter(({ error }) => !error))('$name', async ({ property, trace, end, verdict }) => {
    const entries = [{ t: 0, topic: '/clock' }, ...trace, { t: end, topic: '/clock' }];
    const { outputId, checks } = await check(await mcapOf(entries, layout), property, { allow_silent: true });
    expect(outputId).toBe(verdict === 'holds' ? 'success' : 'error');
    expect(checks[0].message).toContain(`: ${verdict}: `);
  });
});

test.each(cases.filter(({ error }) => error))('$name is refused', async ({ property }) => {
  await expect(check('unread.mcap', property)).rejects.toThrow('got a bad input: input.requirements[0]: ');
});
