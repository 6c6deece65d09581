// `arcaflow-ts/sdk`: write an Arcaflow plugin in TypeScript or JavaScript.
import { guardProtocol } from './run-plugin.ts';

export { definePlugin } from './plugin.ts';
export { runPlugin } from './run-plugin.ts';
export { defineStep, type Step, type StepContext, type StepDefinition } from './step.ts';
export * as t from './t.ts';

// At import, since the plugin's own code may print before it calls `runPlugin`.
guardProtocol();
