// A chaos test for `World`: it injects a fault, applies a load, and cleans up.
import { act } from './world.ts';

export const whenRunning = (step) => (event) =>
  event.type === 'step-activity' && event.step === step && event.activity === 'running';

export const CHAOS = `
steps:
  inject: ${act('name: inject, does: inject')}
  load: ${act('name: load, does: !expr $.input.does', 'needs: [inject]')}
finally:
  heal: ${act('name: heal, does: undo, given: inject', 'undoes: inject')}
  tell: ${act('name: tell, given: !expr $.run.outcome', 'needs: [heal]')}
input: {does: {type: string, default: success}}`;
