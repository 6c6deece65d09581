// Upstream rosbridge neither confirms nor refuses a subscription, and has two ways to lose one without a sign. So a
// subscription is repaired until its first message comes.
import { typeClash } from '../names.ts';
import type { Bridge } from './connection.ts';
import { listPublishers, typeOfTopic, type System } from './rosapi.ts';

const REPEAT_MS = 250;
const RENEW_MS = 1000;

export class Subscription {
  readonly id: string;
  /** Why the bridge refused it, if the bridge is one that says so. */
  refusal: string | undefined;
  /** How often it was ended and made anew. The bridge is deaf to the topic for some tens of milliseconds each time. */
  renewals = 0;
  readonly #bridge: Bridge;
  readonly #topic: string;
  readonly #type: string | undefined;
  #repeater: NodeJS.Timeout | undefined;
  #renewer: NodeJS.Timeout | undefined;
  #isSilent = true;

  constructor(bridge: Bridge, topic: string, type: string | undefined) {
    this.id = `watch:${topic}`;
    this.#bridge = bridge;
    this.#topic = topic;
    this.#type = type;
    this.#subscribe();
    // Without a type, a subscription to a topic that does not exist yet is dropped. Repeating one that stands
    // loses nothing, though upstream on ROS 2 then sends the first message twice.
    if (!type) this.#repeater = setInterval(() => this.#subscribe(), REPEAT_MS);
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

  /**
   * On ROS 2 the quality of service is fixed on subscribing, so a best-effort publisher that starts later is never
   * heard until the subscription is made anew. A message could fall into that gap, so it is not done on ROS 1, and
   * where `rosapi` tells the publishers, only for a new one.
   */
  startRenewals(system: System): Promise<void> {
    return this.#renew(system, undefined);
  }

  /** Call it at the first message, and at the end. */
  stopRepairs(): void {
    this.#isSilent = false;
    clearInterval(this.#repeater);
    clearTimeout(this.#renewer);
  }

  /** A queue would give each topic a thread in the bridge, which mixes up their order and drops what overflows. */
  #subscribe(): void {
    this.#bridge.send({ op: 'subscribe', id: this.id, topic: this.#topic, type: this.#type });
  }

  async #renew(system: System, known: readonly string[] | undefined): Promise<void> {
    const publishers = system.hasRosapi ? await listPublishers(this.#bridge, this.#topic) : undefined;
    if (!this.#isSilent || system.isRos1) return;
    if (known && (publishers?.some((name) => !known.includes(name)) ?? true)) {
      this.#bridge.send({ op: 'unsubscribe', id: this.id, topic: this.#topic });
      this.#subscribe();
      this.renewals++;
    }
    this.#renewer = setTimeout(() => void this.#renew(system, publishers ?? []), RENEW_MS);
  }
}
