import type { Provider, StepDefinition } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { mapOf } from '../../schema/value.ts';
import { described, output } from '../shared/enabling.ts';

const definition: StepDefinition = {
  label: 'dummy',
  async run(step) {
    const fields = await step.input('greet');
    if (fields) {
      step.finish('greet', { output: 'success', data: mapOf({ message: `Hello ${fields.get('name') as string}!` }) });
    } else {
      await step.stopped();
    }
  },
};

/** A step that only greets, for trying a workflow's shape without running anything. */
export const dummyProvider: Provider = {
  kind: 'dummy',
  stages: [
    {
      id: 'greet',
      fields: {
        name: t.required(t.string({ min: 1 }), described('Whom to greet.')),
        nickname: t.optional(t.string({ min: 1 }), described('Not used.')),
      },
      outputs: {
        success: output('greeting', { message: t.string() }),
        error: output('error', { reason: t.string() }, true),
      },
    },
  ],
  load: () => definition,
};
