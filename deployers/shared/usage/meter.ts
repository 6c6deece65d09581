// Tells what a container has used, from the parent cgroup that it was given.
import type { ContainerUsage, Measurement, Meter } from '../../usage.ts';
import type { ParentCgroup } from './cgroup.ts';

/** While a runtime starts the container. */
const START_POLL_MS = 2;
/** The kernel adds to a container's throttled time once in each period of 100 ms. */
const THROTTLING_POLL_MS = 20;
const MEMORY_POLL_MS = 100;
/** What runc calls itself while it sets a container up. */
const RUNC_INIT = /^runc:\[/;

const minus = (a: number | undefined, b: number | undefined): number | undefined =>
  a === undefined || b === undefined ? undefined : Math.max(0, Math.round((a - b) * 1e6) / 1e6);

export class CgroupMeter implements Meter {
  readonly #cgroup: ParentCgroup;
  readonly #hasQuota: boolean;
  /** The processor time that setting the container up took, which is about 30 ms under runc. */
  #setUpSeconds: number | undefined;
  #setUpThrottled = 0;
  #throttlingPoll: NodeJS.Timeout | undefined;
  /** Its figures as it was closed. A step may outlast the container of its service. */
  #last: ContainerUsage | undefined;

  constructor(cgroup: ParentCgroup, hasQuota: boolean) {
    this.#cgroup = cgroup;
    this.#hasQuota = hasQuota;
  }

  /**
   * Runs `start`, which has the runtime start the container. Docker sets a container up and starts it in one request, so
   * the only way to leave the set-up out is to watch for its end. `onNotYet` is called whenever the container's own
   * process is known not to have begun.
   */
  async watchStart(start: () => Promise<unknown>, onNotYet: () => void = () => {}): Promise<void> {
    if (this.#setUpSeconds !== undefined) return void (await start());
    this.#setUpSeconds = this.#cgroup.read('cpuSeconds') ?? 0;
    this.#setUpThrottled = this.#throttled() ?? 0;
    if (this.#hasQuota) this.#throttlingPoll = setInterval(() => this.#throttled(), THROTTLING_POLL_MS).unref();
    const poll = setInterval(() => {
      // In this order, the figure is from before the look at the programs.
      const [seconds = 0, throttled] = [this.#cgroup.read('cpuSeconds'), this.#throttled()];
      const programs = this.#cgroup.programs();
      if (programs.length === 0) return void (seconds === 0 && onNotYet());
      if (!programs.every((name) => RUNC_INIT.test(name))) return;
      this.#setUpSeconds = seconds;
      this.#setUpThrottled = throttled ?? 0;
      onNotYet();
    }, START_POLL_MS);
    await start().finally(() => clearInterval(poll));
  }

  #throttled(): number | undefined {
    return this.#hasQuota ? this.#cgroup.pollThrottledSeconds() : 0;
  }

  total(): ContainerUsage {
    if (this.#last) return this.#last;
    // Nothing has run in a cgroup that has used no time, so the runtime has put the container elsewhere.
    const cpuSeconds = this.#cgroup.read('cpuSeconds');
    if (!cpuSeconds) return {};
    return {
      cpuSeconds: minus(cpuSeconds, this.#setUpSeconds),
      throttledSeconds: minus(this.#throttled(), this.#setUpThrottled),
      peakMemoryBytes: this.#cgroup.read('peakMemoryBytes') || undefined,
    };
  }

  measure(): Measurement {
    let before = this.total();
    let sampledPeak = 0;
    let result: ContainerUsage | undefined;
    const sample = (): number => (sampledPeak = Math.max(sampledPeak, this.#cgroup.read('memoryBytes') ?? 0));
    const poll = setInterval(sample, MEMORY_POLL_MS).unref();
    sample();
    const finish = (): ContainerUsage => {
      clearInterval(poll);
      const after = this.total();
      // The kernel's own peak is exact, but covers the container's whole life.
      const hasNewPeak = after.peakMemoryBytes !== before.peakMemoryBytes;
      return {
        cpuSeconds: minus(after.cpuSeconds, before.cpuSeconds),
        throttledSeconds: minus(after.throttledSeconds, before.throttledSeconds),
        peakMemoryBytes: hasNewPeak ? after.peakMemoryBytes : sample() || undefined,
      };
    };
    return {
      restart: () => {
        [before, sampledPeak] = [this.total(), 0];
        sample();
      },
      end: () => (result ??= finish()),
    };
  }

  /** Call it before the cgroup is removed. */
  close(): void {
    clearInterval(this.#throttlingPoll);
    this.#last = this.total();
  }
}
