// The step `watch`: plays a live system to the judge.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { after, firstOf } from '../../../util/timers.ts';
import { count } from '../../../util/wording.ts';
import type { Fields } from '../hpl/values.ts';
import { toSeconds, TraceError, type Channel, type Message } from '../message.ts';
import { toNanoseconds, type Ending, type Judge } from '../monitor/judge.ts';
import { TURN_MS } from '../monitor/pacer.ts';
import { fullTopic } from '../names.ts';
import type { WatchInput } from '../types.ts';
import { Bridge } from './connection.ts';
import { describeTopic, listTopics, survey } from './rosapi.ts';
import { Subscription } from './subscription.ts';

/** How often deadlines are looked at while no message comes. */
const TICK_MS = 50;
/** With a call to `rosapi`, this stays within the five seconds that a stopped step gets by default. */
const FLUSH_MS = 3000;
const CATCH_UP_MS = 1500;

export interface WatchControl {
  readonly signal: AbortSignal;
  readonly onSubscribed: () => void;
}

interface Arrival {
  readonly clock: bigint;
  readonly topic: string;
  readonly data: unknown;
}

class Watch {
  readonly #bridge: Bridge;
  readonly #judge: Judge;
  readonly #failsFast: boolean;
  readonly #subscriptions = new Map<string, Subscription>();
  readonly #channels = new Map<string, Channel>();
  readonly #lookups: Promise<unknown>[] = [];
  /** Messages wait here, in order, until the trace has a start and their topic's type has been looked up. */
  readonly #arrivals: Arrival[] = [];
  /** By the process's clock. The frames have no times, so a message's time is that of its arrival. */
  #start: bigint | undefined;
  /** From the start. */
  #end: bigint | undefined;
  /** The first of the arrivals, while the judge is behind. */
  #paused: Message | undefined;
  #nextTurn: NodeJS.Immediate | undefined;
  #hasEndedEarly = false;
  #isClosed = false;
  #bug: Error | undefined;
  #finish: () => void = () => {};
  readonly #timers: (() => void)[] = [];

  constructor(bridge: Bridge, judge: Judge, failsFast: boolean) {
    this.#bridge = bridge;
    this.#judge = judge;
    this.#failsFast = failsFast;
  }

  async run(duration: bigint | undefined, { signal, onSubscribed }: WatchControl): Promise<Ending> {
    const bridge = this.#bridge;
    const finished = new Promise<void>((resolve) => (this.#finish = resolve));
    const unlessStopped = async (work: Promise<unknown>): Promise<boolean> => {
      const race = Promise.race([work, bridge.lost]);
      return (await firstOf({ work: race, signal })) === 'work' && (await race.then(() => true));
    };
    if (!(await unlessStopped(bridge.opened)) || !(await unlessStopped(this.#subscribe()))) {
      throw new TraceError('it was stopped before it had subscribed');
    }
    this.#start = process.hrtime.bigint();
    this.#end = duration;
    onSubscribed();

    const ticker = setInterval(() => this.#drain(), TICK_MS);
    this.#timers.push(() => clearInterval(ticker));
    if (duration !== undefined) this.#timers.push(after(toSeconds(duration) * 1000, this.#finish));
    this.#drain();
    const isDue = (await unlessStopped(finished)) && !this.#hasEndedEarly;
    if (this.#bug) throw this.#bug;
    const time = isDue && duration !== undefined ? duration : this.#timeOf(process.hrtime.bigint());
    this.#end = time;
    return this.#hasEndedEarly ? { time, topics: [], isEarly: true } : await this.#conclude(time, signal);
  }

  close(): void {
    this.#stop();
    this.#isClosed = true;
  }

  #stop(): void {
    for (const cancel of this.#timers) cancel();
    for (const subscription of this.#subscriptions.values()) subscription.stopRepairs();
  }

  /**
   * A bridge takes frames in order, so its answer to any later call shows that it has made the subscriptions. So does a
   * message on each of them.
   */
  async #subscribe(): Promise<void> {
    this.#bridge.onFrame = (frame) => this.#receive(frame);
    for (const topic of this.#judge.topics) {
      const type = this.#judge.selectors.find((selector) => selector.topic === topic && selector.type)?.type;
      this.#subscriptions.set(topic, new Subscription(this.#bridge, topic, type));
    }
    const all = [...this.#subscriptions.values()];
    const answered = survey(this.#bridge).then((system) => Promise.all(all.map((each) => each.startRepairs(system))));
    await Promise.race([answered, Promise.all(all.map(({ heard }) => heard))]);
  }

  #receive({ op, topic: name, msg: data, id, level }: Fields): void {
    if (op === 'status' && level === 'error') {
      for (const each of this.#subscriptions.values()) if (each.id === id) each.refusal = String(data);
    }
    const topic = fullTopic(String(name));
    const subscription = op === 'publish' ? this.#subscriptions.get(topic) : undefined;
    if (!subscription) return;
    this.#arrivals.push({ clock: process.hrtime.bigint(), topic, data });
    if (subscription.isSilent) {
      subscription.markHeard();
      const lookup = describeTopic(this.#bridge, topic, this.#judge.needsTypeOf(topic));
      this.#lookups.push(lookup.then((channel) => this.#channels.set(topic, channel)).then(() => this.#drain()));
    }
    this.#drain();
  }

  /** What was on its way at the end counts as of the end. */
  #timeOf(clock: bigint): bigint {
    const time = clock - (this.#start ?? clock);
    return this.#end !== undefined && time > this.#end ? this.#end : time;
  }

  #drain(): void {
    if (this.#start === undefined || this.#hasEndedEarly || this.#nextTurn || this.#isClosed) return;
    try {
      const turnEnd = performance.now() + TURN_MS;
      let seen = 0;
      for (const { clock, topic, data } of this.#arrivals) {
        const channel = this.#channels.get(topic);
        if (!channel) break;
        // Once a message is being judged, its time must not change with the end of the watch.
        this.#paused ??= { time: this.#timeOf(clock), channel, data };
        if ((seen > 0 && performance.now() > turnEnd) || !this.#judge.see(this.#paused)) break;
        this.#paused = undefined;
        seen++;
      }
      this.#arrivals.splice(0, seen);
      if (this.#paused) return void (this.#nextTurn = setImmediate(() => this.#resume()));
      this.#judge.advance(this.#timeOf(this.#arrivals[0]?.clock ?? process.hrtime.bigint()));
      this.#hasEndedEarly = this.#failsFast && this.#judge.hasFailed;
      if (this.#hasEndedEarly) this.#finish();
    } catch (error) {
      // This runs in callbacks, where a bug would otherwise end the engine's process.
      this.#bug = error as Error;
      this.#finish();
    }
  }

  #resume(): void {
    this.#nextTurn = undefined;
    this.#drain();
  }

  /** Judges the messages that still wait. Once the step is stopped, there is little time for that. */
  async #catchUp(signal: AbortSignal): Promise<void> {
    let deadline: number | undefined;
    while (this.#nextTurn) {
      if (signal.aborted && performance.now() > (deadline ??= performance.now() + CATCH_UP_MS))
        throw new TraceError(`its requirements are too slow: ${count(this.#arrivals.length, 'message')} still waited`);
      await nextTurn();
    }
  }

  async #conclude(time: bigint, signal: AbortSignal): Promise<Ending> {
    await this.#bridge.flush(FLUSH_MS);
    this.#bridge.onFrame = () => {};
    const silent = [...this.#subscriptions].filter(([, { isSilent }]) => isSilent);
    this.#stop();
    const wantsHint = silent.length > 0 && !this.#judge.allowsSilence;
    const faults = new Map<string, string | undefined>();
    const inquiries = silent.map(async ([topic, subscription]) => faults.set(topic, await subscription.findFault()));
    const [listed] = await Promise.all([wantsHint ? listTopics(this.#bridge) : [], ...inquiries, ...this.#lookups]);
    await this.#catchUp(signal);
    if (this.#bug) throw this.#bug;
    const topics = [...new Set([...listed, ...this.#channels.keys()])];
    const gaps = (topic: string): number => this.#subscriptions.get(topic)?.gaps ?? 0;
    const objection: Ending['objection'] = ({ topic, type }) =>
      faults.get(topic) ?? this.#subscriptions.get(topic)?.clashWith(type);
    return { time, topics, objection, gaps };
  }
}

export async function playBridge(input: WatchInput, judge: Judge, control: WatchControl): Promise<Ending> {
  const bridge = new Bridge(input.url);
  const watch = new Watch(bridge, judge, input.fail_fast);
  try {
    return await watch.run(input.duration === undefined ? undefined : toNanoseconds(input.duration), control);
  } finally {
    watch.close();
    bridge.close();
  }
}
