// Those steps of probe.py that the deployer contract uses, for the deployers that run JavaScript.
import { writeSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import { definePlugin } from '../../sdk/plugin.ts';
import { defineStep } from '../../sdk/step.ts';
import * as t from '../../sdk/t.ts';

const texts = t.object('Texts', { texts: t.list(t.string()) });
const span = t.object('Span', { ms: t.integer() });

const waiting = (id: string, cancellable: boolean) =>
  defineStep({
    id,
    cancellable,
    input: span,
    outputs: { success: span, cancelled: span },
    async run(data, { signal }) {
      await pause(Number(data.ms), undefined, { signal }).catch(() => undefined);
      return { outputId: signal.aborted ? 'cancelled' : 'success', data };
    },
  });

export const probe = definePlugin(
  defineStep({
    id: 'greet',
    input: t.object('Name', { name: t.string() }),
    outputs: { success: t.object('Message', { message: t.string() }) },
    run: ({ name }) => ({ outputId: 'success', data: { message: `Hello, ${name}!` } }),
  }),
  defineStep({ id: 'echo', input: texts, outputs: { success: texts }, run: (data) => ({ outputId: 'success', data }) }),
  waiting('wait', true),
  waiting('sleep', false),
  defineStep({
    id: 'crash',
    input: t.object('Crash', { how: t.enumOf(['exit']) }),
    outputs: { success: texts },
    run() {
      writeSync(2, 'probe exited on request\n');
      process.exit(7);
    },
  }),
);
