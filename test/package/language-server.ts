// An editor's side of the real YAML language server, over the Language Server Protocol.
import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import rpc from 'vscode-jsonrpc/node.js';

const SERVER = 'node_modules/yaml-language-server/bin/yaml-language-server';

/** `settings` is the content of .vscode/settings.json. */
export async function openEditor(folder: string, settings: Record<string, unknown>) {
  const own = Object.entries(settings).map(([name, value]) => [name.replace(/^yaml\./, ''), value]);
  // These two would fetch catalogues of schemas from the internet.
  const offline = { schemaStore: { enable: false }, kubernetesCRDStore: { enable: false } };
  const yaml = { validate: true, completion: true, ...Object.fromEntries(own), ...offline };

  const server = spawn(process.execPath, [SERVER, '--stdio'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const connection = rpc.createMessageConnection(server.stdout, server.stdin);
  const events = new EventEmitter().setMaxListeners(0);
  connection.onRequest('workspace/configuration', ({ items }) => {
    events.emit('configured');
    return items.map(({ section }) => (section === 'yaml' ? yaml : {}));
  });
  connection.onRequest(() => null);
  connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) => events.emit(uri, diagnostics));
  connection.listen();

  const rootUri = pathToFileURL(folder).href;
  await connection.sendRequest('initialize', {
    processId: process.pid,
    rootUri,
    workspaceFolders: [{ uri: rootUri, name: 'project' }],
    capabilities: { workspace: { configuration: true } },
  });
  await Promise.all([once(events, 'configured'), connection.sendNotification('initialized', {})]);

  async function open(name: string, text: string) {
    const uri = pathToFileURL(join(folder, name)).href;
    const textDocument = { uri, languageId: 'yaml', version: 1, text };
    const [[diagnostics]] = await Promise.all([
      once(events, uri),
      connection.sendNotification('textDocument/didOpen', { textDocument }),
    ]);
    return { uri, diagnostics };
  }

  return {
    /** What the editor marks in a file, as "LINE: MESSAGE". */
    async marks(name: string, text: string): Promise<string[]> {
      const { diagnostics } = await open(name, text);
      return diagnostics.map(({ range, message }) => `${range.start.line + 1}: ${message}`);
    },
    /** What the editor offers at the end of a file. */
    async completions(name: string, text: string): Promise<string[]> {
      const { uri } = await open(name, text);
      const lines = text.split('\n');
      const position = { line: lines.length - 1, character: lines.at(-1).length };
      const { items } = await connection.sendRequest<{ items: { label: string }[] }>('textDocument/completion', {
        textDocument: { uri },
        position,
      });
      return items.map(({ label }) => label);
    },
    async close(): Promise<void> {
      connection.dispose();
      server.kill();
      await once(server, 'exit');
    },
  };
}
