import { STILL_RUNNING } from '../shared/child-process.ts';
import type { Exit, PluginProcess } from '../deployer.ts';
import { within } from '../../util/timers.ts';
import type { Attached } from './attached.ts';
import { PODMAN_FAILED } from './podman.ts';

const EXIT_WAIT_MS = 5000;

/** `--rm` saves starting Podman a second time, but leaves nothing to ask why the plugin died. */
export function pluginFlags(removesItself: boolean): string[] {
  return [
    '--interactive',
    // Two bytes of the protocol could pass for the usual keys, and a remote Podman refuses to have none.
    '--detach-keys=ctrl-^,ctrl-_,ctrl-],ctrl-^,ctrl-],ctrl-_,ctrl-^,ctrl-^',
    ...(removesItself ? ['--rm'] : []),
  ];
}

export function asPlugin(container: Attached, removesItself: boolean): PluginProcess {
  const { stdin, stdout, stderr } = container.client;
  return {
    stdin,
    stdout,
    stderr,
    async exit(): Promise<Exit> {
      const exit = await within(EXIT_WAIT_MS, container.exited);
      if (!exit) return STILL_RUNNING;
      if (exit.code === PODMAN_FAILED) return { ...exit, description: 'could not be run by Podman (exit code 125)' };
      return removesItself ? exit : ((await within(EXIT_WAIT_MS, container.confirmExit())) ?? exit);
    },
    async remove(finished) {
      if (finished) stdin.end();
      const exit = await within(finished ? EXIT_WAIT_MS : 0, container.exited);
      if (exit?.code !== 0 || !removesItself) await container.remove();
    },
  };
}
