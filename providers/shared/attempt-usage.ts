// Measures what one attempt of a step uses, as far as the workflow reads that.
import type { Deployer } from '../../deployers/deployer.ts';
import type { ContainerUsage, Measurement, Meter } from '../../deployers/usage.ts';
import type { LoadContext, StepContext, StepDefinition } from '../../engine/provider.ts';
import type { ContainerFigures, StepUsage } from '../../engine/usage.ts';
import { isMap, type Value } from '../../schema/value.ts';
import type { Deployment, Deployments } from './launch/deployments.ts';
import { Launcher } from './launch/launcher.ts';

/** By the data with which a service started, which is the very value that its users are given. */
const serviceMeters = new WeakMap<object, Meter>();

/** For a step's definition. What its own `deploy` hides until the run fails the step as it starts. */
export function usageUnder(
  deployer: Deployer | undefined,
  configured: Deployment | undefined,
  deployments: Deployments,
  { node, session }: LoadContext,
): NonNullable<StepDefinition['usage']> {
  if (deployer && !deployer.supports?.includes('usage'))
    return { whyNoFigures: `the deployer ${deployer.name} cannot tell what it uses` };
  if (!configured || node.entries.has('deploy')) return {};
  const ask = async (): Promise<string | undefined> =>
    (await Launcher.of(session, deployments).runtime(configured)).whyNoMeter?.(session.signal);
  // A runtime that cannot be asked says why once the step is deployed.
  return { askWhyNoFigures: () => ask().catch(() => undefined) };
}

function figuresOf({ cpuSeconds, throttledSeconds, peakMemoryBytes }: ContainerUsage): ContainerFigures {
  return { cpu_seconds: cpuSeconds, throttled_seconds: throttledSeconds, peak_memory_bytes: peakMemoryBytes };
}

export class AttemptUsage {
  readonly #step: StepContext;
  #meter: Meter | undefined;
  /** Present if only a span of the container's life is the step's work. */
  #own: Measurement | undefined;
  #services: Map<string, Measurement> | undefined;
  #beganAt: number | undefined;
  #endedAt: number | undefined;

  constructor(step: StepContext) {
    this.#step = step;
  }

  get hasBegun(): boolean {
    return this.#beganAt !== undefined;
  }

  /** Call it just before the work begins. If it is called again, the last call counts. */
  begin(): void {
    this.#beganAt = performance.now();
    if (this.#services) return this.#services.forEach((measurement) => measurement.restart());
    if (!this.#step.usageWanted.services) return;
    this.#services = new Map();
    for (const [id, started] of this.#step.services) {
      const meter = isMap(started) ? serviceMeters.get(started) : undefined;
      if (meter) this.#services.set(id, meter.measure());
    }
  }

  /** Names the step's container. A plugin's was there before the work, so it counts only `from now`. */
  useMeter(meter: Meter | undefined, span: 'from now' | 'whole life'): void {
    this.#meter = meter;
    if (span === 'from now' && this.#step.usageWanted.seconds) this.#own = meter?.measure();
  }

  /** Lets the steps that are given this data of its start measure it as their service. */
  serveAs(started: Value): void {
    if (this.#meter && isMap(started)) serviceMeters.set(started, this.#meter);
  }

  /** May be called again. */
  end(): void {
    this.#endedAt ??= performance.now();
    for (const measurement of [this.#own, ...(this.#services?.values() ?? [])]) measurement?.end();
  }

  /** `workedMs` asks the runtime's own clock, which a busy engine cannot make late. */
  async result(workedMs: () => Promise<number | undefined>): Promise<StepUsage | undefined> {
    this.end();
    if (this.#beganAt === undefined) return undefined;
    const own = this.#own?.end() ?? this.#meter?.total() ?? {};
    const milliseconds = (await workedMs()) ?? (this.#endedAt as number) - this.#beganAt;
    const services = this.#services && [...this.#services].map(([id, span]) => [id, figuresOf(span.end())] as const);
    return {
      seconds: Math.round(milliseconds * 1000) / 1e6,
      ...figuresOf(own),
      services: services && Object.fromEntries(services),
    };
  }
}
