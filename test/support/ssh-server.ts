// OpenSSH's server on loopback, with its default limits, and keys and a config of its own.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { eventually } from '../deployers/support/open-runtime.ts';
import { freePort } from '../deployers/support/image-runtime.ts';
import { folderWith } from './cli.ts';
import { scratchFolder } from './runtimes.ts';

export type SshServer = Awaited<ReturnType<typeof startSshServer>>;

/** Commands that log in get `env`. `home` holds the client's `.ssh/known_hosts`. */
export async function startSshServer(env: Record<string, string> = {}) {
  const home = scratchFolder();
  const [hostKey, identity] = ['host', 'id'].map((name) => join(home, name));
  for (const key of [hostKey, identity]) execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
  const port = await freePort();
  const variables = Object.entries({ HOME: home, ...env }).map(([name, value]) => `"${name}=${value}"`);
  const config = `ListenAddress 127.0.0.1:${port}
    HostKey ${hostKey}
    AuthorizedKeysFile ${identity}.pub
    AuthenticationMethods publickey
    PidFile none
    StrictModes no
    SetEnv ${variables.join(' ')}`;
  folderWith({ config, '.ssh/known_hosts': `[127.0.0.1]:${port} ${readFileSync(`${hostKey}.pub`)}` }, home);
  // The service manager would make this folder.
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true });
  const server = spawn('/usr/sbin/sshd', ['-D', '-e', '-f', join(home, 'config')]);
  let log = '';
  server.stderr.on('data', (chunk) => (log += chunk));
  await eventually(() => log.includes('Server listening') || server.exitCode !== null);
  if (server.exitCode !== null) throw new Error(`sshd did not start: ${log}`);

  /** The server forks a process for each connection. */
  const connections = () =>
    readFileSync(`/proc/${server.pid}/task/${server.pid}/children`, 'utf8').split(' ').filter(Boolean).map(Number);

  return {
    home,
    identity,
    url: `ssh://${userInfo().username}@127.0.0.1:${port}`,
    log: () => log,
    /** Logins that never finish keep the server near its limit of ten, however fast the machine is. */
    async whileBusy<T>(work: () => Promise<T>): Promise<T> {
      const idlers = Array.from({ length: 9 }, () => connect(port, '127.0.0.1').on('error', () => {}));
      await Promise.all(idlers.map((socket) => once(socket, 'data')));
      return work().finally(() => idlers.forEach((socket) => socket.destroy()));
    },
    connections,
    cutConnections() {
      for (const pid of connections()) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // It has just ended.
        }
      }
    },
    async stop() {
      server.kill();
      await once(server, 'exit');
    },
  };
}
