// Reaches a daemon at an ssh:// address as the `docker` command does: each connection is an `ssh` that runs
// `docker system dial-stdio` there. So the user's own SSH config, keys and known hosts apply.
import { Agent } from 'node:http';
import { Duplex } from 'node:stream';
import type { DeployerHost } from '../../deployer.ts';
import { keepEnd, spawnChild, terminate, type Child } from '../../shared/child-process.ts';
import { retryDropped, SSH_LIMITS, sshFailure } from '../../shared/dropped-connection.ts';
import { sharedController } from '../../../util/abort.ts';
import type { SshAddress } from './endpoint.ts';

const PING = 'HEAD /_ping HTTP/1.1\r\nHost: docker\r\n\r\n';

function sshArguments({ user, host, port, socketPath }: SshAddress): string[] {
  return [
    ...['-T', ...SSH_LIMITS],
    ...(user ? ['-l', user] : []),
    ...(port ? ['-p', String(port)] : []),
    ...['--', host, 'docker'],
    // The remote shell reads these words. `parseAddress` lets no character through that would mean anything to it.
    ...(socketPath ? [`--host=unix://${socketPath}`] : []),
    ...['system', 'dial-stdio'],
  ];
}

/** The streams of an ssh, with the methods that Node's HTTP client expects of a socket. */
class SshSocket extends Duplex {
  readonly #ssh: Child;

  constructor(ssh: Child) {
    super({ allowHalfOpen: false });
    this.#ssh = ssh;
    ssh.stdout.on('data', (chunk) => this.push(chunk) || ssh.stdout.pause()).once('end', () => this.push(null));
  }

  override _read(): void {
    this.#ssh.stdout.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#ssh.stdin.write(chunk, () => done());
  }

  override _final(done: () => void): void {
    this.#ssh.stdin.end();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#ssh.stdin.destroy();
    this.#ssh.stdout.destroy();
    void terminate(this.#ssh);
    done(error);
  }

  setKeepAlive = (): this => this;
  setNoDelay = (): this => this;
  setTimeout = (): this => this;
  ref = (): this => this;
  unref = (): this => this;
}

/** ssh does not say when it has logged in, so this pings the daemon. A failure then costs no real request. */
async function connect(address: SshAddress, env: DeployerHost['env'], signal: AbortSignal): Promise<Duplex> {
  const ssh = await spawnChild('ssh', sshArguments(address), { env });
  const said = keepEnd(ssh.stderr);
  const socket = new SshSocket(ssh);
  const giveUp = (): void => void socket.destroy();
  signal.addEventListener('abort', giveUp);
  try {
    signal.throwIfAborted();
    socket.write(PING);
    let answer = '';
    for await (const chunk of socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      answer += chunk.toString('latin1');
      if (answer.endsWith('\r\n\r\n')) return socket;
    }
    throw sshFailure(await said, await ssh.exited);
  } catch (error) {
    giveUp();
    throw error;
  } finally {
    signal.removeEventListener('abort', giveUp);
  }
}

export class SshAgent extends Agent {
  readonly #connect: () => Promise<Duplex>;
  readonly #closing = sharedController();

  constructor(address: SshAddress, env: DeployerHost['env']) {
    // A login takes a few round trips, so connections are kept for later requests.
    super({ keepAlive: true });
    const { signal } = this.#closing;
    this.#connect = () => retryDropped(signal, () => connect(address, env, signal));
  }

  override createConnection(_options: unknown, done: (error: Error | null, socket: Duplex) => void): undefined {
    this.#connect().then(
      (socket) => done(null, socket),
      (error: Error) => done(error, undefined as never),
    );
  }

  override destroy(): void {
    this.#closing.abort();
    super.destroy();
  }
}
