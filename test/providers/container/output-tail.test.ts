import { Readable } from 'node:stream';
import { OutputTail } from '../../../providers/shared/launch/output-tail.ts';

test('the end of a stream that is cut starts at a whole character', async () => {
  const tail = new OutputTail(Readable.from([Buffer.from('é'.repeat(100_000)), Buffer.from('x')]));
  await tail.ended;
  expect([tail.isCut, tail.text]).toEqual([true, `${'é'.repeat(32_767)}x`]);
});
