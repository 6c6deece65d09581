// Slips that plain JavaScript lets through.
import { defineStep, runPlugin, t } from '../../sdk/index.ts';
import { schemaOf } from '../../sdk/plugin.ts';

const stepTaking = (input) => defineStep({ id: 'step', input, outputs: { success: t.object('Done', {}) }, run() {} });

test('runPlugin says what to do with a bare step', async () => {
  await expect(runPlugin(stepTaking(t.object('Input', {})))).rejects.toThrow(
    new TypeError('runPlugin takes a plugin: write runPlugin(definePlugin(step))'),
  );
});

test('an input that lacks t.object is told so', () => {
  expect(() => schemaOf([stepTaking({ count: t.integer() })])).toThrow(
    new TypeError("expected an object type, as t.object('Id', {…}) makes, not a value that is no type"),
  );
});
