import type { Provider, StepDefinition } from '../../engine/provider.ts';
import * as t from '../../schema/declare.ts';
import { mapOf } from '../../schema/value.ts';
import { described, output } from '../shared/enabling.ts';
import { typedFields } from '../shared/typed-fields.ts';

const FIELDS = {
  name: t.required(t.string({ min: 1 }), described('Whom to greet.')),
  nickname: t.optional(t.string({ min: 1 }), described('Not used.')),
};

const definition: StepDefinition = {
  label: 'dummy',
  async run(step) {
    const values = await step.input('greet');
    if (values) {
      const { name } = typedFields(FIELDS, values);
      step.finish('greet', { output: 'success', data: mapOf({ message: `Hello ${name}!` }) });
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
      fields: FIELDS,
      outputs: {
        success: output('greeting', { message: t.string() }),
        error: output('error', { reason: t.string() }, true),
      },
    },
  ],
  load: () => definition,
};
