// An output that lacks a container's work because of an interrupt does not pass for a whole one.
import { describeWith, runtimeEnv } from '../../support/runtimes.ts';
import { runFiles } from '../../support/workflows.ts';
import { configFor, shell } from '../containers.ts';

function interrupt(text, isTime) {
  const controller = new AbortController();
  const onEvent = (event) => isTime(event) && controller.abort();
  const options = { config: configFor('podman'), engine: { env: runtimeEnv() }, signal: controller.signal, onEvent };
  return runFiles({ 'workflow.yaml': text }, options);
}

describeWith('podman', 'an interrupted run fails, and keeps its output', () => {
  test('if a container that it waits for never started', async () => {
    const { error } = await interrupt(
      `
steps:
  pause: {plugin: {builtin: utilities}, step: wait, input: {wait_time_ms: 600000}}
  check: ${shell('true', 'needs: [pause]')}
outputs: {success: {check: !wait-optional $.steps.check.outputs.success}}`,
      ({ step, activity }) => step === 'pause' && activity === 'running',
    );
    expect([error.outcome, error.result.data]).toEqual(['interrupted', {}]);
  });

  test('if a loop of containers was stopped between two items', async () => {
    const { error } = await interrupt(
      `
steps: {sweep: {repeat: 2, steps: {a: ${shell('true')}}}}
outputs: {success: {some: !expr $.steps.sweep.failed.error.data}}`,
      ({ type }) => type === 'item-ended',
    );
    expect([error.outcome, Object.keys(error.result.data.some)]).toEqual(['interrupted', ['0']]);
  });
});
