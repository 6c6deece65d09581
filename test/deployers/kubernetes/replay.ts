// Gives each test of a file a replay server and a host of its own.
import { once } from 'node:events';
import type { PluginProcess } from '../../../deployers/deployer.ts';
import { kubernetesDeployer } from '../../../deployers/kubernetes/index.ts';
import { ALONE, TestHost } from '../support/open-runtime.ts';
import { ReplayServer } from './replay-server.ts';

/** Copies its input to its output. */
export const CAT = 'localhost/cat:1';
/** Runs the command that it is given. */
export const TOOLS = 'localhost/tools:1';

export async function expectEcho(plugin: PluginProcess): Promise<void> {
  plugin.stdin.write('ping');
  await once(plugin.stdout, 'readable');
  expect(String(plugin.stdout.read())).toBe('ping');
}

export function useReplay() {
  const replay = {
    server: undefined as unknown as ReplayServer,
    host: undefined as unknown as TestHost,
    open: ({ connection, ...settings }: Record<string, object> = {}) =>
      replay.host.open(kubernetesDeployer, { connection: { host: replay.server.url, ...connection }, ...settings }),
    launch: async (settings = {}, options = ALONE) =>
      replay.host.own(await (await replay.open(settings)).launch(CAT, options)),
  };
  beforeEach(async () => {
    replay.host = new TestHost();
    replay.server = await new ReplayServer().start();
    replay.server.images.set(CAT, ['sh', '-c', 'exec cat', 'cat']).set(TOOLS, ['env']);
  });
  afterEach(async () => {
    await replay.host.close();
    await replay.server.stop();
  });
  return replay;
}
