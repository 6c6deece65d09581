// What becomes of a container's stdout and stderr.
import { describeWith } from '../../support/runtimes.ts';
import { configFor, shell } from '../containers.ts';
import { actor, run, workflow } from '../support.ts';

const MIB = 1024 * 1024;
const TOO_LONG = 'the stdout of step "print" is longer than 16 MiB, so only its last 64 KiB were kept';
const STDOUT = '$.steps.print.outputs.success.stdout';

/** Prints two-byte characters, and then two bytes more. */
const print = (bytes: number) =>
  shell(
    `yes "$L" | tr -d '\\n' | head -c ${bytes - 2}; printf '%s' "$END"`,
    `env: {L: ${'é'.repeat(1000)}, END: "?!"}`,
  );

describeWith('podman', "a container's output", () => {
  const runHere = (steps, outputs: string, files = {}) =>
    run(workflow(steps, outputs), { config: configFor('podman'), files });

  test('is whole up to 16 MiB, through a loop too', async () => {
    const item = workflow({ print: print(16 * MIB) }, '!expr $.steps.print.outputs.success');
    const loop = '{kind: foreach, workflow: item.yaml, items: [{}]}';
    const outputs = `{size: !expr 'length($.steps.loop.outputs.success.data[0].stdout)'}`;
    const { data, ofType } = await runHere({ loop }, outputs, { 'item.yaml': item });
    expect([data, ofType('warning')]).toEqual([{ size: 8 * MIB + 1 }, []]);
  });

  describe('past 16 MiB', () => {
    const steps = { print: print(16 * MIB + 2) };

    test('cannot be computed with', async () => {
      const { errors } = await runHere(steps, `{size: !expr 'length(${STDOUT})'}`);
      expect(errors).toEqual([`cannot compute with text that is not whole: ${TOO_LONG}`]);
    });

    test('cannot be given to another step', async () => {
      const user = `{plugin: {builtin: actor}, step: act, input: {name: !expr ${STDOUT}, script: success, after: ""}}`;
      const { errors, diary } = await runHere({ ...steps, user }, '!expr $.steps.user.outputs.success');
      expect([errors, diary]).toEqual([[`the "input" of step "user" holds text that is not whole: ${TOO_LONG}`], []]);
    });

    test('can be waited for', async () => {
      const user = actor('user', 'success', 'wait_for: !expr $.steps.print.outputs.success');
      expect((await runHere({ ...steps, user }, '!expr $.steps.user.outputs.success')).data).toEqual({ attempt: 1 });
    });

    test('fails a run whose output holds it, which has its end', async () => {
      const { errors, ofType } = await runHere(steps, `{text: !expr ${STDOUT}}`);
      expect(errors).toEqual([`the output holds text that is not whole: ${TOO_LONG}`]);
      expect(ofType('run-ended')[0].data).toEqual(new Map([['text', `${'é'.repeat(32_767)}?!`]]));
    });
  });

  test('reaches the log line for line, however fast it comes', async () => {
    const { ofType } = await runHere(
      { print: shell('seq 20000') },
      '{code: !expr $.steps.print.outputs.success.exit_code}',
    );
    const lines = ofType('log').flatMap(({ step, message }) => (step === 'print' ? [Number(message)] : []));
    expect(lines).toEqual(Array.from({ length: 20_000 }, (_, index) => index + 1));
  });
});
