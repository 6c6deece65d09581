import { CutTexts } from '../../schema/cut-text.ts';
import { evaluate, rootValue } from './setting.ts';

const cut = '3,4';
const cutTexts = new CutTexts();
cutTexts.add(cut, 'it is too long');
const root = Object.assign(
  rootValue({ name: cut, names: ['1', cut], loose: { deep: [cut] }, runs: [{ op: 'get', tag: cut }] }),
  { cutTexts },
);

test.each([
  'splitString($.input.name, ",")',
  'length($.input.name)',
  'contains($.input.name, "1")',
  '"x" + $.input.name',
  '$.input.name != ""',
  'join($.input.names, ",")',
  'toJson($.input.loose)',
  'trim(if(true, $.input.name, ""))',
])('%s refuses text that was cut', (text) => {
  expect(() => evaluate(text, root)).toThrow('cannot compute with text that is not whole: it is too long');
});

test.each([
  ['$.input.name', cut],
  ['if(true, $.input.name, "")', cut],
  ['where($.input.runs, "op", "get")[0].tag', cut],
  ['length($.input.names)', 2n],
])('%s passes it on, or does not look at it', (text, expected) => {
  expect(evaluate(text, root)).toEqual(expected);
});
