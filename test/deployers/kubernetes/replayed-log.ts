// A container's log, as the runtime stores it and the kubelet serves it.
import type { ServerResponse } from 'node:http';

const PIECE_BYTES = 16 * 1024;
const VANISHED =
  'rpc error: code = NotFound desc = an error occurred when try to find container "fc1b240913cd": not found';

interface Entry {
  readonly time: Date;
  readonly text: string;
}

export class ReplayedLog {
  /** The newest file, which is all that a request gets. */
  #entries: Entry[] = [];
  #state: 'open' | 'closed' | 'removed' = 'open';
  readonly #minor: number;
  readonly #followers = new Map<ServerResponse, (entry: Entry) => void>();
  #lastTime = 0;

  constructor(minor: number) {
    this.#minor = minor;
  }

  get text(): string {
    return this.#entries.map(({ text }) => text).join('');
  }

  /** As with CRI-O, the lines of one write share a time, and an unfinished line is stored at once. */
  add(chunk: Buffer, afterMs = 1): void {
    const time = new Date((this.#lastTime = Math.max(Date.now(), this.#lastTime + afterMs)));
    for (const line of chunk.toString('latin1').split(/(?<=\n)/)) {
      for (let at = 0; at < line.length; at += PIECE_BYTES) {
        const entry = { time, text: line.slice(at, at + PIECE_BYTES) };
        this.#entries.push(entry);
        for (const send of this.#followers.values()) send(entry);
      }
    }
  }

  /** Before 1.29 a follower stays with the old file, and is told nothing. */
  rotate(): void {
    this.#entries = [];
    if (this.#minor < 29) for (const response of this.#followers.keys()) this.#followers.set(response, () => undefined);
  }

  /** Ends the answers that follow it. The kubelet adds its error to them as it is. */
  endFollowers(error = ''): void {
    for (const response of this.#followers.keys()) response.end(error);
    this.#followers.clear();
  }

  close(isRemoved: boolean): void {
    this.#state = isRemoved ? 'removed' : 'closed';
    this.endFollowers(isRemoved ? VANISHED : '');
  }

  send(response: ServerResponse, query: URLSearchParams): void {
    response.writeHead(200).flushHeaders();
    if (this.#state === 'removed')
      return void response.end('unable to retrieve container logs for containerd://fc1b24');
    let isLineStart = true;
    const send = ({ time, text }: Entry) => {
      const isStamped = query.get('timestamps') === 'true' && (isLineStart || this.#minor < 26);
      isLineStart = text.endsWith('\n');
      if (time < new Date(query.get('sinceTime') ?? 0)) return;
      response.write((isStamped ? time.toISOString().replace('Z', '000000Z ') : '') + text, 'latin1');
    };
    this.#entries.slice(0, query.has('limitBytes') && !query.has('tailLines') ? 1 : undefined).forEach(send);
    if (query.get('follow') === 'true' && this.#state === 'open') this.#followers.set(response, send);
    else response.end();
  }
}
