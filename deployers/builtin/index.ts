// Runs plugins in the engine's own process, over the same protocol as any other.
import { PassThrough, type Readable, type Writable } from 'node:stream';
import * as t from '../../schema/declare.ts';
import { messageOf } from '../../util/errors.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import type { Deployer, Exit, PluginProcess, StepDeclaration } from '../deployer.ts';

/** What the SDK's `definePlugin` returns. */
export interface InProcessPlugin {
  readonly steps?: readonly StepDeclaration[];
  /** Speaks the plugin protocol until the engine is done. `signal` must end whatever its steps are waiting for. */
  serve(
    streams: { readonly input: Readable; readonly output: Writable; readonly contextFolder?: string | undefined },
    signal: AbortSignal,
  ): Promise<void>;
}

function start(plugin: InProcessPlugin, contextFolder: string): PluginProcess {
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  // A plugin may go on writing after its removal.
  for (const stream of [stdin, stdout]) stream.on('error', () => {});
  const controller = new AbortController();
  let exit: Exit | undefined;
  const end = (how: Exit): void => {
    exit ??= how;
    stdout.end();
    stderr.end();
  };
  const serve = async (): Promise<void> => {
    try {
      await plugin.serve({ input: stdin, output: stdout, contextFolder }, controller.signal);
      end({ code: 0, description: 'ended' });
    } catch (error) {
      end({ code: 1, description: `failed: ${messageOf(error)}` });
    }
  };
  void serve();
  return {
    stdin,
    stdout,
    stderr,
    exit: () => Promise.resolve(exit ?? { description: 'closed its output' }),
    remove() {
      // As with a process that is killed, what a step answers from here on is not heard.
      end({ description: 'was stopped' });
      controller.abort();
      return Promise.resolve();
    },
  };
}

/** `plugins` maps each `src` to a function that loads it. */
export function builtinDeployer(plugins: ReadonlyMap<string, () => Promise<InProcessPlugin>>): Deployer {
  return {
    name: 'builtin',
    deploymentType: 'builtin',
    settings: () => t.settings('BuiltinDeployer', {}),
    open: (_settings, host) => ({
      lightweight: true,
      async launch(src, { signal }) {
        const load = plugins.get(src);
        if (!load) {
          const hint = suggest(src, plugins.keys());
          throw new Error(`there is no built-in plugin ${quote(src)}${hint ? `; ${hint}` : ''}`);
        }
        const plugin = await load();
        signal.throwIfAborted();
        return start(plugin, host.contextFolder);
      },
      async declarationOf(src, stepId) {
        const plugin = await plugins.get(src)?.();
        return plugin?.steps?.find(({ id }) => id === stepId);
      },
    }),
  };
}
