// Has the step, objects and fields of Arcalot's example plugin, so that a workflow can use either.
import { definePlugin } from '../sdk/plugin.ts';
import { defineStep } from '../sdk/step.ts';
import * as t from '../sdk/t.ts';

const letters = t.string({ min: 1, pattern: '^[a-zA-Z]+$' });

const name = t.oneOf('_type', {
  fullname: t.object('FullName', { first_name: letters, last_name: letters }),
  nickname: t.object('Nickname', { nick: letters }),
});

const helloWorld = defineStep({
  id: 'hello-world',
  display: { name: 'Hello world', description: 'Greets a person.' },
  input: t.object('InputParams', {
    name: t.required(name, { display: { description: 'The person to greet, by full name or by nickname.' } }),
  }),
  outputs: {
    success: t.object('SuccessOutput', { message: t.string() }),
    error: t.object('ErrorOutput', { error: t.string() }),
  },
  run({ name }) {
    const person = name._type === 'nickname' ? name.nick : `${name.first_name} ${name.last_name}`;
    return { outputId: 'success', data: { message: `Hello, ${person}!` } };
  },
});

export const example = definePlugin(helloWorld);
