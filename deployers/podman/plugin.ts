import { STILL_RUNNING } from '../shared/child-process.ts';
import type { Exit, PluginProcess } from '../deployer.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';

const EXIT_WAIT_MS = 5000;
/** The exit code that Podman keeps for its own failures. */
const PODMAN_FAILED = 125;

export const PLUGIN_FLAGS = [
  '--interactive',
  // Two bytes of the protocol could pass for the usual keys, and a remote Podman refuses to have none.
  '--detach-keys=ctrl-^,ctrl-_,ctrl-],ctrl-^,ctrl-],ctrl-_,ctrl-^,ctrl-^',
  // Saves starting Podman a second time, when all goes well.
  '--rm',
];

export function asPlugin(container: Attached): PluginProcess {
  const { stdin, stdout, stderr } = container.client;
  return {
    stdin,
    stdout,
    stderr,
    async exit(): Promise<Exit> {
      const exit = (await within(EXIT_WAIT_MS, container.exited)) ?? STILL_RUNNING;
      return exit.code === PODMAN_FAILED
        ? { ...exit, description: 'could not be run by Podman (exit code 125)' }
        : exit;
    },
    async remove(finished) {
      if (finished) stdin.end();
      const exit = await within(finished ? EXIT_WAIT_MS : 0, container.exited);
      if (exit?.code !== 0) await container.remove();
    },
  };
}
