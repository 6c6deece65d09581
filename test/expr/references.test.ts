import { WILDCARD } from '../../expr/index.ts';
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

// prettier-ignore
test.each([
  ['$.input.runs[*].laps[*]', [['input', 'runs', WILDCARD, 'laps', WILDCARD]]],
  ['$.input.runs[0]["op"]', [['input', 'runs', WILDCARD, 'op']]],
  ['if($.input.flag, $.input.name, $.input.runs[-1].op)', [['input', 'flag'], ['input', 'name'], ['input', 'runs', WILDCARD, 'op']]],
  ['where($.input.runs, "op", "get")[*].ms', [['input', 'runs']]],
])('all that %s reads', (text, expected) => {
  expect(compile(text).references.map(({ fullPath }) => fullPath)).toEqual(expected);
});
