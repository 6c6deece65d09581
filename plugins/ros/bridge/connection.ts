// A WebSocket to rosbridge: its frames, its service calls, and whether it is still there.
import { WebSocket } from 'ws';
import { messageOf } from '../../../util/errors.ts';
import { firstOf, within } from '../../../util/timers.ts';
import { quote } from '../../../util/wording.ts';
import { parseExactJson } from '../exact-json.ts';
import { isFields, type Fields } from '../hpl/values.ts';
import { TraceError } from '../message.ts';

const CONNECT_MS = 10_000;
const PING_MS = 1000;
/** Counted in pings, so that a pause of our own process is not blamed on the bridge. */
const MOST_UNANSWERED_PINGS = 10;

export class Bridge {
  /** Gets every frame but the answers to calls. */
  onFrame: (frame: Fields) => void = () => {};
  /** Resolves when the connection is open. */
  readonly opened: Promise<void>;
  /** Rejects when the connection fails or ends, and never resolves. */
  readonly lost: Promise<never>;
  readonly #socket: WebSocket;
  readonly #calls = new Map<string, (values: Fields | undefined) => void>();
  #lose: (error: unknown) => void = () => {};
  #pinger: NodeJS.Timeout | undefined;
  #unansweredPings = 0;
  #answersPings = false;
  #lastId = 0;

  constructor(url: string) {
    try {
      this.#socket = new WebSocket(url, { handshakeTimeout: CONNECT_MS, perMessageDeflate: false });
    } catch (error) {
      throw new TraceError(`cannot connect: ${messageOf(error)}`);
    }
    this.lost = new Promise((_, reject) => (this.#lose = reject));
    this.lost.catch(() => {});
    this.opened = new Promise((resolve) => this.#socket.once('open', resolve));
    this.#socket
      .on('open', () => {
        this.#pinger = setInterval(() => this.#ping(), PING_MS);
        this.#ping();
      })
      .on('pong', () => ([this.#answersPings, this.#unansweredPings] = [true, 0]))
      .on('message', (data: Buffer) => this.#receive(data.toString()))
      // Node gives no message when it has tried several addresses.
      .on('error', (error: NodeJS.ErrnoException) => this.#fail(error.message || error.code))
      .on('close', () => this.#fail('the bridge closed it'));
  }

  send(frame: Fields): void {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(frame));
  }

  /** Gives nothing if the call fails or takes too long, as it does where the node `rosapi` is not running. */
  async call(service: string, args: Fields, milliseconds: number): Promise<Fields | undefined> {
    const id = `call-${++this.#lastId}`;
    const answer = new Promise<Fields | undefined>((resolve) => this.#calls.set(id, resolve));
    this.send({ op: 'call_service', id, service, args });
    const values = await within(milliseconds, Promise.race([answer, this.lost.catch(() => undefined)]));
    this.#calls.delete(id);
    return values;
  }

  /** Waits for all that the bridge has sent until now. A connection can be dead for long without any sign of it. */
  async flush(milliseconds: number): Promise<void> {
    if (!this.#answersPings) return;
    const token = `flush-${++this.#lastId}`;
    const pong = new Promise<void>((resolve) => this.#socket.on('pong', (data) => String(data) === token && resolve()));
    this.#socket.ping(token);
    const work = Promise.race([pong, this.lost]);
    if ((await firstOf({ work, milliseconds })) === 'time') this.#fail('the bridge has stopped answering');
    await work;
  }

  close(): void {
    clearInterval(this.#pinger);
    this.onFrame = () => {};
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.close();
    this.#socket.terminate();
  }

  #ping(): void {
    if (this.#answersPings && this.#unansweredPings++ >= MOST_UNANSWERED_PINGS) {
      this.#fail('the bridge has stopped answering');
    }
    this.#socket.ping();
  }

  #fail(reason: string | undefined): void {
    this.#lose(new TraceError(`${this.#pinger ? 'the connection was lost' : 'cannot connect'}: ${reason}`));
  }

  #receive(text: string): void {
    this.#unansweredPings = 0;
    let frame;
    try {
      frame = parseExactJson(text);
    } catch {
      // A frame that is not JSON is reported below, like one that is no object.
    }
    if (!isFields(frame)) return this.#lose(new TraceError(`the bridge sent what is no JSON object: ${quote(text)}`));
    if (frame.op !== 'service_response') return this.onFrame(frame);
    this.#calls.get(String(frame.id))?.(frame.result !== false && isFields(frame.values) ? frame.values : undefined);
  }
}
