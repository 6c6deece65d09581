// A stand-in for upstream rosbridge, which no package registry has. It has the faults that were seen in the real one.
import { EventEmitter, once } from 'node:events';
import { WebSocketServer } from 'ws';

type Topic = { type: string; isBestEffort?: boolean; latched?: string };

export class StandIn extends EventEmitter {
  /** All that clients have sent. */
  readonly frames = [];
  readonly #server = new WebSocketServer({ host: '127.0.0.1', port: 0, autoPong: false });
  readonly #topics = new Map<string, Topic>();
  /** Whether each subscription hears its topic. */
  readonly #subscriptions = new Map<string, boolean>();
  #socket;
  /** The answer to `/rosapi/message_details`. Without it, the node `rosapi` is not running. */
  typedefs: object[] | undefined;
  /** While it is pending, no frame is handled. */
  hold: Promise<unknown> | undefined;
  isDead = false;
  isRos1 = false;
  url = '';

  static async start(topics: Record<string, Topic> = {}) {
    const bridge = new StandIn();
    for (const [name, topic] of Object.entries(topics)) bridge.advertise(name, topic);
    bridge.#server.on('connection', (socket) => {
      bridge.#socket = socket;
      socket.on('error', () => {});
      socket.on('ping', (data) => bridge.isDead || socket.pong(data));
      socket.on('message', async (text) => {
        const frame = JSON.parse(String(text));
        bridge.frames.push(frame);
        bridge.emit('received');
        await bridge.hold;
        bridge.#handle(frame);
        bridge.emit('handled');
      });
    });
    await once(bridge.#server, 'listening');
    bridge.url = `ws://127.0.0.1:${bridge.#server.address().port}`;
    return bridge;
  }

  advertise(name: string, topic: Topic) {
    this.#topics.set(name, topic);
    // The quality of service was fixed when there was no publisher to go by.
    if (topic.isBestEffort && this.#subscriptions.has(name)) this.#subscriptions.set(name, false);
  }

  /** `message` is text, since it need not be JSON. It is lost if nobody listens. */
  publish(topic: string, message = '{}') {
    if (this.#subscriptions.get(topic)) this.send(`{"op": "publish", "topic": "${topic}", "msg": ${message}}`);
  }

  send(text: string) {
    this.#socket.send(text);
  }

  async subscribed(topic: string) {
    while (!this.#subscriptions.get(topic)) await once(this, 'handled');
  }

  async called(service: string, times = 1) {
    while (this.frames.filter((frame) => frame.service === service).length < times) await once(this, 'received');
  }

  close() {
    for (const socket of this.#server.clients) socket.terminate();
    return new Promise((resolve) => this.#server.close(resolve));
  }

  /** A subscription is neither confirmed nor refused. */
  #handle({ op, id, topic, type, service, args }) {
    const known = this.#topics.get(topic);
    if (op === 'unsubscribe') this.#subscriptions.delete(topic);
    if (op === 'call_service') this.#answer(id, service, args);
    if (op !== 'subscribe' || this.#subscriptions.has(topic)) return;
    if (known ? type && type !== known.type : !/^\w+\/\w+$/.test(type ?? '')) return;
    this.#subscriptions.set(topic, true);
    if (known?.latched) this.publish(topic, known.latched);
  }

  #answer(id, service, { topic }) {
    const values = {
      '/rosapi/topics': { topics: [...this.#topics.keys()] },
      '/rosapi/topic_type': { type: this.#topics.get(topic)?.type ?? '' },
      '/rosapi/publishers': { publishers: this.#topics.has(topic) ? ['/node'] : [] },
      '/rosapi/message_details': { typedefs: this.typedefs },
    }[service];
    const loggers = this.isRos1 && service === '/rosbridge_websocket/get_loggers' && { loggers: [] };
    const found = (this.typedefs && values) || loggers;
    const answer = found ? { result: true, values: found } : { result: false, values: `${service} does not exist` };
    this.send(JSON.stringify({ op: 'service_response', id, service, ...answer }));
  }
}
