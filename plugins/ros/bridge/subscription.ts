// Upstream rosbridge neither confirms nor refuses a subscription, and has two ways to lose one without a sign. So a
// subscription is repaired until its first message comes.
import { typeClash } from '../names.ts';
import type { Bridge } from './connection.ts';
import { listPublishers, typeOfTopic } from './rosapi.ts';

const REPEAT_MS = 250;
const RENEW_MS = 1000;

export class Subscription {
  readonly id: string;
  /** Why the bridge refused it, if the bridge is one that says so. */
  refusal: string | undefined;
  readonly #bridge: Bridge;
  readonly #topic: string;
  readonly #type: string | undefined;
  #repeater: NodeJS.Timeout | undefined;
  #renewer: NodeJS.Timeout | undefined;
  #publishers: readonly string[] = [];
  #isSilent = true;

  constructor(bridge: Bridge, topic: string, type: string | undefined) {
    this.id = `watch:${topic}`;
    this.#bridge = bridge;
    this.#topic = topic;
    this.#type = type;
    this.#subscribe();
    // Without a type, a subscription to a topic that does not exist yet is dropped. Repeating one that stands is harmless.
    if (!type) this.#repeater = setInterval(() => this.#subscribe(), REPEAT_MS);
    void this.#renew(true);
  }

  get isSilent(): boolean {
    return this.#isSilent;
  }

  /** Why its silence is no sign of a quiet topic, if that can be known. Without a type, a refusal says nothing new. */
  async findFault(): Promise<string | undefined> {
    const [topic, type] = [this.#topic, this.#type];
    if (!type) return undefined;
    if (this.refusal) return `the bridge refused ${topic}: ${this.refusal}`;
    return typeClash(topic, await typeOfTopic(this.#bridge, topic), type);
  }

  /** Call it at the first message, and at the end. */
  stopRepairs(): void {
    this.#isSilent = false;
    clearInterval(this.#repeater);
    clearTimeout(this.#renewer);
  }

  #subscribe(): void {
    // The queue lets a bridge on ROS 2 pass on more of a burst.
    this.#bridge.send({ op: 'subscribe', id: this.id, topic: this.#topic, type: this.#type, queue_length: 1000 });
  }

  /**
   * On ROS 2 the quality of service is fixed on subscribing, so a best-effort publisher that starts later is never
   * heard until the subscription is made anew. A message could fall into that gap, so where `rosapi` tells the
   * publishers, it is only done for a new one.
   */
  async #renew(isFirst = false): Promise<void> {
    const publishers = await listPublishers(this.#bridge, this.#topic);
    if (!this.#isSilent) return;
    if (!isFirst && (publishers?.some((name) => !this.#publishers.includes(name)) ?? true)) {
      this.#bridge.send({ op: 'unsubscribe', id: this.id, topic: this.#topic });
      this.#subscribe();
    }
    this.#publishers = publishers ?? [];
    this.#renewer = setTimeout(() => void this.#renew(), RENEW_MS);
  }
}
