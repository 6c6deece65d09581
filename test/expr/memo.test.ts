import { jest } from '@jest/globals';
import { Memo } from '../../expr/index.ts';
import { createEngine } from '../../index.ts';
import * as t from '../../schema/declare.ts';
import { environment, evaluate, rootValue } from './setting.ts';

/** The `$` of one item of a run, which notes each call that is really made. */
function itemOf(run, input) {
  return Object.assign(rootValue(input), { memo: run.memo, onCall: (args) => run.calls.push(args[0]) });
}
const newRun = (epoch?) => ({ memo: new Memo(epoch), calls: [] });

test('expressions that hold the same call share its result, until its argument changes', () => {
  const run = newRun();
  const results = ['[1, 2]', '[1, 2]', '[3, 4]'].flatMap((name) =>
    ['fromJson(input.name)[0]', 'fromJson(input.name)[1]'].map((text) => evaluate(text, itemOf(run, { name }))),
  );
  expect(results).toEqual([1n, 2n, 1n, 2n, 3n, 4n]);
  expect(run.calls).toEqual(['[1, 2]', '[3, 4]']);
});

test('a path with [*] is followed once for its list and its keys', () => {
  const run = newRun();
  const [first, again, other] = [0n, 0n, 1n].map((count) =>
    evaluate('fromJson(input.name)[*][input.count]', itemOf(run, { name: '[[1, 2], [3, 4]]', count })),
  );
  expect(again).toBe(first);
  expect([first, other]).toEqual([
    [1n, 3n],
    [2n, 4n],
  ]);
});

test("a file is read, and an embedder's function called, every time", () => {
  const run = newRun();
  let ticks = 0n;
  const tick = { parameters: [], returns: t.integer(), call: () => ++ticks };
  const functions = new Map(environment.functions).set('tick', tick);
  const twice = (text) => [1, 2].map(() => evaluate(text, itemOf(run), { functions }));
  twice('readFile("package.json")');
  expect(run.calls).toHaveLength(2);
  expect(twice('toString(tick())')).toEqual(['1', '2']);
});

test('a call is made again once the run knows another secret', () => {
  let secrets = 0;
  const run = newRun(() => secrets);
  for (secrets of [0, 0, 1]) evaluate('toUpper(input.name)', itemOf(run, { name: 'a' }));
  expect(run.calls).toHaveLength(2);
});

test("a loop's items, and metrics with and without each, parse the same text once", async () => {
  const workflow = `
input: {text: string}
steps:
  loop:
    items: [a, b, c]
    steps: {a: {kind: dummy, name: !expr $.item}}
    metrics:
      first: !expr fromJson($.input.text)[0]
      all: {each: !expr 'range(0, 2)', labels: {n: !expr $.each}, value: !expr 'fromJson($.input.text)[$.each]'}`;
  const recall = jest.spyOn(Memo.prototype, 'recall');
  await (await createEngine()).run('w.yaml', { text: '[5, 6]' }, { files: { 'w.yaml': workflow } });
  const parsed = recall.mock.results.map(({ value }) => value).filter((value) => value[0] === 5n);
  recall.mockRestore();
  expect([parsed.length, new Set(parsed).size]).toEqual([9, 1]);
});
