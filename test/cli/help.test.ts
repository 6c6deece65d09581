import { parseArguments } from '../../cli/arguments.ts';
import { COMMANDS, type CommandName } from '../../cli/commands.ts';
import { commandHelp } from '../../cli/help.ts';

test.each(Object.keys(COMMANDS) as CommandName[])('the help of %s fits 80 columns, and its example parses', (name) => {
  const help = commandHelp(name);
  expect(help.split('\n').filter((line) => line.length > 80)).toEqual([]);
  const [, example] = /^Example: arcaflow (.*?)(?: >.*)?$/m.exec(help);
  expect(parseArguments(example.split(' ')).command).toBe(name);
});
