// What a deployer adds to tell what a container uses of its machine.

/** A figure that cannot be told rightly is absent. */
export interface ContainerUsage {
  readonly cpuSeconds?: number | undefined;
  /** The time for which its `cpus` held it back, summed over the cores. */
  readonly throttledSeconds?: number | undefined;
  readonly peakMemoryBytes?: number | undefined;
}

/** A span of a container's life. */
export interface Measurement {
  /** Forgets what was used so far. */
  restart(): void;
  /** May be called again, and gives the same. */
  end(): ContainerUsage;
}

export interface Meter {
  /** Since its process began. Ask before the container is removed. */
  total(): ContainerUsage;
  /** From now on. The caller must end it. */
  measure(): Measurement;
}
