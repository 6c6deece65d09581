import { compile } from './setting.ts';

// prettier-ignore
test.each([
  ['1 + 2', []],
  ['$', [['$', []]]],
  ['input.name', [['input.name', ['input', 'name']]]],
  ['$ . steps["my-step"][`outputs`]', [['$ . steps["my-step"][`outputs`]', ['steps', 'my-step', 'outputs']]]],
  ['$.input.loose[0].a', [['$.input.loose', ['input', 'loose']]]],
  ['$.input.scores[input.name]', [['$.input.scores', ['input', 'scores']], ['input.name', ['input', 'name']]]],
  ['true || $.steps.lost.a', [['$.steps.lost.a', ['steps', 'lost', 'a']]]],
  ['bindConstants($.input.names, 1)[0].item', [['$.input.names', ['input', 'names']]]],
  ['$.steps.nope.outputs + nope($.input.name)', [['$.input.name', ['input', 'name']]]],
  ['$.input.names[$.nope]', [['$.input.names', ['input', 'names']]]],
  ['$.input.name +', []],
])('the references of %s', (text, expected) => {
  expect(compile(text).references.map(({ start, end, path }) => [text.slice(start, end), path])).toEqual(expected);
});
