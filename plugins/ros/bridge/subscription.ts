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
  /** How often the bridge may have been briefly deaf to the topic, because the subscription had to be made anew. */
  gaps = 0;
  /** Resolves at the first message. */
  readonly heard: Promise<void>;
  readonly #bridge: Bridge;
  readonly #topic: string;
  readonly #type: string | undefined;
  #repeater: NodeJS.Timeout | undefined;
  #renewer: NodeJS.Timeout | undefined;
  #isSilent = true;
  #mayBeDropped = false;
  #onHeard: () => void = () => {};

  constructor(bridge: Bridge, topic: string, type: string | undefined) {
    this.id = `watch:${topic}`;
    this.#bridge = bridge;
    this.#topic = topic;
    this.#type = type;
    this.heard = new Promise((resolve) => (this.#onHeard = resolve));
    this.#subscribe();
  }

  get isSilent(): boolean {
    return this.#isSilent;
  }

  /** Call it at the first message. */
  markHeard(): void {
    if (this.#mayBeDropped) this.gaps++;
    this.stopRepairs();
    this.#onHeard();
  }

  /** Why it cannot have given messages of the wanted type. */
  clashWith(wanted: string | undefined): string | undefined {
    return typeClash(this.#topic, this.#type, wanted);
  }

  /** Why its silence is no sign of a quiet topic, if that can be known. Without a type, a refusal says nothing new. */
  async findFault(): Promise<string | undefined> {
    const [topic, type] = [this.#topic, this.#type];
    if (!type) return undefined;
    if (this.refusal) return `the bridge refused ${topic}: ${this.refusal}`;
    return typeClash(topic, await typeOfTopic(this.#bridge, topic), type);
  }

  /** Call it once the bridge has caught up. It sends a latched message again for each repeat that is queued. */
  async startRepairs(system: System): Promise<void> {
    if (!this.#isSilent) return;
    // Without a type, a subscription to a topic that does not exist yet is dropped. Repeating one that stands
    // loses nothing, though upstream on ROS 2 then sends the first message twice.
    if (!this.#type) {
      this.#repeater = setInterval(() => {
        this.#mayBeDropped = !system.topics.includes(this.#topic);
        this.#subscribe();
      }, REPEAT_MS);
    }
    await this.#renew(system, undefined);
  }

  stopRepairs(): void {
    this.#isSilent = false;
    clearInterval(this.#repeater);
    clearTimeout(this.#renewer);
  }

  /** A queue would give each topic a thread in the bridge, which mixes up their order and drops what overflows. */
  #subscribe(): void {
    this.#bridge.send({ op: 'subscribe', id: this.id, topic: this.#topic, type: this.#type });
  }

  /**
   * On ROS 2 the quality of service is fixed on subscribing, so a best-effort publisher that starts later is never
   * heard until the subscription is made anew. A message could fall into that gap, so it is not done on ROS 1, and
   * where `rosapi` tells the publishers, only for a new one.
   */
  async #renew(system: System, known: readonly string[] | undefined): Promise<void> {
    const publishers = system.topics.length > 0 ? await listPublishers(this.#bridge, this.#topic) : undefined;
    if (!this.#isSilent || system.isRos1) return;
    if (known && (publishers?.some((name) => !known.includes(name)) ?? true)) {
      this.#bridge.send({ op: 'unsubscribe', id: this.id, topic: this.#topic });
      this.#subscribe();
      this.gaps++;
    }
    this.#renewer = setTimeout(() => void this.#renew(system, publishers ?? []), RENEW_MS);
  }
}
