import { availableParallelism, cpus, machine, release, type } from 'node:os';

/** Filled in by the build. */
declare const PACKAGE_VERSION: string | undefined;

/** The machine that the engine runs on. Steps on a cluster or a remote daemon run on others. */
export interface Machine {
  readonly processor: string;
  /** Logical cores. */
  readonly cores: number;
  readonly architecture: string;
  readonly kernel: string;
  /** The engine's version. */
  readonly arcaflow: string;
}

let described: Machine | undefined;

export function describeThisMachine(): Machine {
  if (described) return described;
  const all = cpus();
  return (described = {
    processor: all[0]?.model.trim() || 'unknown',
    cores: all.length || availableParallelism(),
    architecture: machine(),
    kernel: `${type()} ${release()}`,
    arcaflow: typeof PACKAGE_VERSION === 'string' ? PACKAGE_VERSION : 'unbuilt',
  });
}
