// Runs plugins as the engine does, without the engine.
import { builtinDeployer } from '../../deployers/builtin/index.ts';
import { PluginConnection } from '../../protocol/client.ts';
import { fromPlain, toPlain } from '../../schema/plain.ts';
import { runtimeEnv } from '../support/runtimes.ts';

export const never = new AbortController().signal;

/** A deployer that has this one plugin, as `own`. */
export const deployerOf = (plugin) => builtinDeployer(new Map([['own', async () => plugin]]));

export const openRuntime = (deployer, contextFolder = process.cwd()) =>
  deployer.open(new Map(), { contextFolder, env: runtimeEnv(), once: (_key, signal, work) => work(signal) });

export async function launch(deployer, src, contextFolder) {
  return (await openRuntime(deployer, contextFolder)).launch(src, { signal: never, networked: false });
}

export async function connect(deployer, src, contextFolder) {
  const plugin = await launch(deployer, src, contextFolder);
  const stderr = plugin.stderr.toArray().then((chunks) => Buffer.concat(chunks).toString());
  const logs = [];
  const connection = await PluginConnection.open(plugin, { signal: never, log: (_, message) => logs.push(message) });
  return { plugin, connection, stderr, logs };
}

export async function runOnce(deployer, src, step, input, contextFolder) {
  const { plugin, connection } = await connect(deployer, src, contextFolder);
  try {
    const result = await connection.run('run', step, fromPlain(input));
    return { ...result, data: toPlain(result.data) };
  } finally {
    connection.close();
    await plugin.remove(true);
  }
}
