// Container steps on the rig's runtimes.
import { BUSYBOX_IMAGE, describeWith, leftoversOf, type RuntimeName } from '../support/runtimes.ts';
import { run } from './support.ts';

/** Shell that waits for SIGTERM, having printed "up". */
export const SERVE = "trap 'echo term; exit 9' TERM; echo up; sleep 3600 & wait";
export const WHEN_UP = 'ready: {log: ^up$}';

export function container(keys: string): string {
  return `{kind: container, image: "${BUSYBOX_IMAGE}", ${keys}}`;
}

export function shell(script: string, keys = ''): string {
  return container(`command: [sh, -c, ${JSON.stringify(script)}], ${keys}`);
}

export function configFor(runtime: RuntimeName, deployment = {}) {
  return { deployers: { image: { deployer_name: runtime, deployment } } };
}

/** `runHere` is `run` on that runtime, and also checks that nothing is left. */
export function onEachRuntime(name: string, suite: (runHere: typeof run, runtime: RuntimeName) => void): void {
  for (const runtime of ['podman', 'docker'] as const) {
    const runHere: typeof run = async (text, options) => {
      const result = await run(text, { config: configFor(runtime), ...options });
      expect(await leftoversOf(runtime, `arcaflow.run=${result.runId}`)).toEqual([]);
      return result;
    };
    describeWith(runtime, `${name} on ${runtime}`, () => suite(runHere, runtime));
  }
}
