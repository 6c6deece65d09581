import { parseArguments } from '../../cli/arguments.ts';

test.each([
  ['-input x -debug', { input: 'x', debug: true }],
  ['--input=a=b --debug=false', { input: 'a=b' }],
  ['-debug -debug=false --help=false -h --input=false', { help: true, input: 'false' }],
  ['--input - --workflow -odd.yaml', { input: '-', workflow: '-odd.yaml' }],
  ['--set a=1 -set=b=2', { set: ['a=1', 'b=2'] }],
  ['--resume --no-record', { resume: '', 'no-record': true }],
  ['graph -o g.svg -h', { output: 'g.svg', help: true }],
])('%s', (line, flags) => {
  expect({ ...parseArguments(line.split(' ')).flags }).toEqual(flags);
});

test.each([
  ['--inptu x', 'unknown flag "--inptu"; did you mean --input?'],
  ['--constructor', 'unknown flag "--constructor"'],
  ['--input', '--input needs a value'],
  ['--debug=yes', '--debug takes only =true or =false, not "yes"'],
  ['--debug true', 'unexpected word "true"'],
  ['flow.yaml', 'unexpected word "flow.yaml"; to run it, write arcaflow run flow.yaml'],
  ['--debug flow.yaml', 'unexpected word "flow.yaml"; to run it, write arcaflow run flow.yaml'],
  ['run a.yaml in.yaml', 'unexpected word "in.yaml"; an input goes after --input, and a config after --config'],
  ['run a.yaml --workflow b.yaml', 'the workflow is given twice: as "a.yaml", and by --workflow'],
  ['run --resume k3x', 'unexpected word "k3x"; to name a run, write --resume=k3x'],
  ['valdate', 'unexpected word "valdate"; did you mean validate?'],
  ['--debug validate', 'unexpected word "validate"; a command must come first'],
  ['--resume 123', 'unexpected word "123"; to name a run, write --resume=123'],
  ['--stages', '--stages is only for arcaflow graph'],
  ['--format xml', '--format must be yaml or json, not "xml"'],
  ['--timeout 30', '--timeout must be a duration with a unit, such as 90s or 2h, not "30"'],
  ['--set name', '--set takes PATH=VALUE, such as --set a.b=5'],
  ['version', 'unexpected word "version"; did you mean --version?'],
  ['completion', 'arcaflow completion needs SHELL: bash, zsh or fish'],
  ['runs a b', 'unexpected word "b"'],
])('%s is refused', (line, message) => {
  expect(() => parseArguments(line.split(' '))).toThrow(expect.objectContaining({ message }));
});
