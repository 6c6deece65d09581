import { compile, marked, unmarked } from './setting.ts';

const PLUS = '"+" needs two integers, two floats or two strings';
const ANY = 'convert it with toInt(…), or declare its type in the schema';

// Each row has one mistake: the text with its range marked, the message, and the hint if there is one.
// prettier-ignore
const MISTAKES = {
  'expression-syntax': [
    ['‹ ›', 'the expression is empty'],
    ['1 ‹+›', 'expected a value after "+"'],
    ['1 ‹< /* */ =›', 'expected a value after "<="'],
    ['$.input‹.›', 'expected a name after "."'],
    ['toUpper‹(›$.input.names[0]', 'this "(" is never closed'],
    ['(1 + 2)‹)›', 'this ")" closes nothing'],
    ['(1‹]›', 'expected ")", but found "]"'],
    ['"a" + ‹"›b', 'this string is never closed'],
    ['‹"›a\nb"', 'this string is never closed', 'only a string in backticks may span lines'],
    ['1 ‹/*› 2', 'this comment is never closed'],
    ['$.input.count ‹=› 1', 'expected an operator, but found "="', 'to compare, write "=="'],
    ['1 ==‹=› 1', 'expected a value, but found "="', 'write "=="'],
    ['true ‹and› false', 'expected an operator, but found "and"', 'write "&&"'],
    ['(true ‹OR› false)', 'expected ")", but found "OR"', 'write "||"'],
    ['true ‹&› false', 'expected an operator, but found "&"', 'write "&&"'],
    ['not ‹true›', 'expected an operator, but found "true"', 'for "not", write "!"'],
    ['true == ‹!›false', 'expected a value, but found "!"', 'put the "!" and its operand in parentheses'],
    ['2 *‹*› 3', 'expected a value, but found "*"', 'for a power, write "^"'],
    ['$‹{›input.name}', 'expected an operator, but found "{"', 'write the expression without ${ }, and join text with "+"'],
    ['‹{›{ input.name }}', 'expected a value, but found "{"', 'write the expression without {{ }}, and join text with "+"'],
    ['$‹input›.name', 'expected an operator, but found "input"', 'write "$.input"'],
    ['‹.›input.name', 'expected a value, but found "."', 'a path starts with "$"'],
    ['Hello ‹world›', 'expected an operator, but found "world"', 'if this is text, leave out !expr'],
    ['"Hello " ‹$›.input.name', 'expected an operator, but found "$"', 'join text with "+"'],
    ['‹“›a”', 'expected a value, but found "“"', `use straight quotes, " or '`],
    ['2 ‹–› 1', 'expected an operator, but found "–"', 'use a plain "-"'],
    ['1‹\u00a0›+ 2', 'expected an operator, but found the invisible character U+00A0', 'replace it with a plain space'],
    ['1 + ‹🐢›', 'expected a value, but found "🐢"'],
    ['true ‹?› 1 : 2', 'expected an operator, but found "?"', 'to choose between two values, write if(condition, a, b)'],
    ['$.input.name.trim‹(›)', 'expected an operator, but found "("', 'there are no methods; a function is called as in toUpper(text)'],
    ['($.input)‹.›name', 'expected an operator, but found "."', '"." can follow only a path or a function call'],
    ['$.input.names.‹0›', 'expected a name, but found "0"', 'for an item of a list, write [0]'],
    ['$.input.‹2nd›', 'expected a name, but found "2nd"', 'write it in brackets: ["2nd"]'],
    ['$.input.‹true›', 'expected a name, but found "true"', 'write it in brackets: ["true"]'],
    ['$.input.names.‹*›', 'expected a name, but found "*"', 'for each item of a list, write [*]'],
    ['$.input.names[0‹:›2]', 'expected "]", but found ":"', 'there are no slices; brackets take one index'],
    ['‹.›5', 'expected a value, but found "."', 'write 0.5'],
    ['‹1e3›', '"1e3" is not a number', 'a float needs a point: write 1.0e3'],
    ['‹1e-3›', '"1e-3" is not a number', 'a float needs a point: write 1.0e-3'],
    ['‹0x1F›', '"0x1F" is not a number', 'write 31'],
    ['‹30s›', '"30s" is not a number', 'if this is text, put it in quotes: "30s"'],
    ['$.steps.‹my-step›.outputs.success.message', 'the "-" in "my-step" is read as a subtraction', 'write it in brackets: ["my-step"]'],
    ['$.steps.‹run-2›.outputs.success', 'the "-" in "run-2" is read as a subtraction', 'write it in brackets: ["run-2"]'],
    ['$.steps.‹run-2›.outputs', 'the "-" in "run-2" is read as a subtraction', 'write it in brackets: ["run-2"]'],
    ['$.steps.greet.outputs.success.‹exit-code› * 2', 'the "-" in "exit-code" is read as a subtraction', 'write it in brackets: ["exit-code"]'],
    ['$.steps.lost.outputs.‹a-b-c›', 'the "-" in "a-b-c" is read as a subtraction', 'write it in brackets: ["a-b-c"]'],
  ],
  'invalid-value': [
    ['‹1.0e999›', 'this number is too large for a float'],
    ['-‹9223372036854775808› ^ 1', 'this number is too large for an integer', 'integers go from -9223372036854775808 to 9223372036854775807; add ".0" for a float'],
  ],
  'unknown-name': [
    ['$.steps.greet.outputs.success.‹mesage›', 'steps.greet.outputs.success has no field "mesage"', 'did you mean "message"?'],
    ['$.steps.greet.outputs.‹done›', 'steps.greet.outputs has no output "done"', 'expected "success" or "error"'],
    ['steps.greet.‹output›.success', 'steps.greet has no stage "output"', 'did you mean "outputs"?'],
    ['$.steps.greet.‹message›', 'steps.greet has no stage "message"', 'did you mean steps.greet.outputs.success.message?'],
    ['$.steps.‹gret›.outputs', 'there is no step "gret"', 'did you mean "greet"?'],
    ['$.steps[‹"my-stpe"›]', 'there is no step "my-stpe"', 'did you mean "my-step"?'],
    ['$.steps.‹my_step›', 'there is no step "my_step"', 'did you mean "my-step"? If so, write it in brackets: ["my-step"]'],
    ['$.steps.‹my-stpe›.outputs', 'there is no step "my-stpe"', 'did you mean "my-step"? If so, write it in brackets: ["my-step"]'],
    ['$.input.‹cuont›-1', 'input has no field "cuont"', 'did you mean "count"?'],
    ['$.input.‹constructor›', 'input has no field "constructor"'],
    ['$.‹inputs›.name', '$ has no field "inputs"', 'did you mean "input"?'],
    ['$.‹name›', '$ has no field "name"', 'did you mean $.input.name?'],
    ['$.input.count-‹size›', 'unknown name "size"', 'did you mean $.input.size?'],
    ['‹my-step›.outputs', 'unknown name "my-step"', 'did you mean $.steps["my-step"]?'],
    ['‹env›.HOME', 'unknown name "env"', 'expected "input" or "steps"'],
    ['‹hello-world›', 'unknown name "hello-world"', 'if this is text, leave out !expr'],
    ['$.input.colour == ‹red›', 'unknown name "red"', 'if this is text, put it in quotes: "red"'],
    ['$.input.box[‹width›]', 'unknown name "width"', 'if this is text, put it in quotes: "width"'],
    ['‹True›', 'unknown name "True"', 'write true'],
    ['‹None›', 'unknown name "None"', 'there is no null; for a value that may be absent, use !wait-optional or !soft-optional'],
    ['‹toUpper›', 'unknown name "toUpper"', 'to call the function, write toUpper(…)'],
  ],
  'unknown-function': [
    ['‹toUper›("a")', 'there is no function "toUper"', 'did you mean "toUpper"?'],
    ['‹str›(1) + "a"', 'there is no function "str"', 'did you mean "toString"?'],
    ['‹constructor›()', 'there is no function "constructor"'],
  ],
  'wrong-arguments': [
    ['‹getEnvVar("A")›', 'getEnvVar takes 2 arguments, but is given 1', 'it takes a string and a string'],
    ['‹bindConstants()›[0].item', 'bindConstants takes 2 arguments, but is given 0', 'it takes a list and a value of any type'],
  ],
  'type-mismatch': [
    ['"n" ‹+› $.input.count', `${PLUS}, but has a string and an integer`, 'convert it with intToString(…)'],
    ['$.input.count ‹+› $.input.ratio', `${PLUS}, but has an integer and a float`, 'convert it with intToFloat(…)'],
    ['$.input.ratio ‹+› 1 + 2.0', `${PLUS}, but has a float and an integer`, 'write 1.0'],
    ['$.input.loose ‹+› 1', `${PLUS}, but has a value of any type and an integer`, ANY],
    ['$.input.name ‹*› 2', '"*" needs two integers or two floats, but has a string and an integer', 'convert it with stringToInt(…)'],
    ['1 < 2 ‹<› 3', '"<" needs two integers, two floats or two strings, but has a bool and an integer', 'join two comparisons with "&&"'],
    ['true ‹==› 1 < 2', '"==" needs two integers, two floats, two strings or two bools, but has a bool and an integer'],
    ['true ‹&&› $.input.name', '"&&" needs two bools, but has a bool and a string', 'convert it with stringToBool(…)'],
    ['‹!1› || true', '"!" needs a bool, but has an integer'],
    ['‹-$.input.names›', '"-" needs an integer or a float, but has a list of strings'],
    ['toUpper(‹$.input.flag›)', 'the argument of toUpper must be a string, not a bool', 'convert it with boolToString(…)'],
    ['splitString("a", ‹1.5›)', 'argument 2 of splitString must be a string, not a float', 'convert it with floatToString(…)'],
    ['$.input.names[‹"0"›]', 'an index of input.names must be an integer, not a string', 'convert it with stringToInt(…)'],
    ['$.input.scores[‹1›]', 'a key of input.scores must be a string, not an integer', 'convert it with intToString(…)'],
    ['$.input.names.‹length›', 'input.names is a list of strings, so it has no field "length"', 'pick an item with brackets, such as [0], or every item with [*]'],
    ['$.input.scores.‹a-b›', 'input.scores is a map from strings to integers, so it has no field "a-b"', 'write it in brackets: ["a-b"]'],
    ['$.input.name.‹first›.second', 'input.name is a string, so it has no field "first"'],
    ['$.input.shape.‹kind›', 'input.shape is a one-of, so its fields are not known before the run', 'a one-of can only be passed on whole'],
    ['$.steps[‹$.input.name›]', 'steps is an object, so its brackets take only a name in quotes', 'only a list or a map takes an index or a computed key'],
  ],
};

describe.each(Object.entries(MISTAKES))('%s', (code, rows) => {
  test.each(rows.map(([at, message, hint]) => ({ at, message, hint })))('$at', (expected) => {
    const text = unmarked(expected.at);
    const { expression, mistakes } = compile(text);
    const found = mistakes.map(({ start, end, ...rest }) => ({ at: marked(text, { start, end }), ...rest }));
    expect(found).toEqual([{ code, ...expected }]);
    expect(expression).toBeUndefined();
  });
});

test.each([
  ['$.input.nmae + toUper($.input.cuont) + 042', ['nmae', 'toUper', 'cuont', '042']],
  ['splitString(1, true)[1.5]', ['1', 'true', '1.5']],
  ['$.input.nope[$.input.gone]', ['nope', 'gone']],
  ['$.steps.my-step.outputs + $.input.nope', ['my-step', 'nope']],
  ['toUpper(1) + 1', ['1', '+']],
  ['($.input.nope < 1) + 1', ['nope', '+']],
  ['-toUpper($.input.nope.a[0] * 2)[0]', ['nope', '0']],
])('%s gives each independent mistake, and no other', (text, places) => {
  expect(compile(text).mistakes.map(({ start, end }) => text.slice(start, end))).toEqual(places);
});

test.each([
  ['$.steps.lost.a[0]["b"].c', 'unknown'],
  ['-$.steps.lost.a * 2 + "a"', 'unknown'],
  ['bindConstants($.steps.lost.a, 1)[0].anything', 'unknown'],
  ['$.input.names < $.steps.lost.a', 'bool'],
  ['!$.steps.lost.a', 'bool'],
  ['toUpper($.steps.lost.a)', 'string'],
  ['$.input.scores[$.steps.lost.a]', 'integer'],
])('an unknown type causes no mistake in %s', (text, kind) => {
  expect(compile(text)).toMatchObject({ mistakes: [], expression: { type: { kind } } });
});
