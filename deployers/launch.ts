// What starting a plugin and starting a container have in common.

/** What a step may use of its machine. */
export interface Resources {
  /** Processor time, in cores: 0.5 is half of one. */
  readonly cpus?: number | undefined;
  /** In bytes, with no swap on top. */
  readonly memory?: number | undefined;
  /** The size of /dev/shm, in bytes. */
  readonly shm?: number | undefined;
  /** The cores that it may run on, such as `0-3,8`. */
  readonly cpuset?: string | undefined;
  /** Each is `/HOST_PATH[:/PATH][:PERMISSIONS]`, or a CDI name such as `nvidia.com/gpu=all`. */
  readonly devices?: readonly string[] | undefined;
}

/** A running container step that another step uses as a service. */
export interface Service {
  /** The step's ID in lower case. It is absent if that is no valid host name, or if `address` is no IP address. */
  readonly hostName?: string | undefined;
  readonly address: string;
}

export interface LaunchOptions {
  /** Aborts the launch. It has no effect once the launch has returned. */
  readonly signal: AbortSignal;
  /** Joins the run's private network, where container steps can be reached, unless the settings choose a network. */
  readonly networked: boolean;
  /** Each must be reachable by its `hostName`, and without passing through a proxy. */
  readonly services?: readonly Service[] | undefined;
  /** Launches with the same placement are compared with each other, and so must run on the same machine. */
  readonly placement?: string | undefined;
  /** Holds only keys that the deployer lists under `resources`. */
  readonly resources?: Resources | undefined;
  /** It must come with a `meter`. Only a deployer that supports `usage` need heed this. */
  readonly metered?: boolean | undefined;
}

export interface Exit {
  /** Absent if the process never gave one, as when the daemon goes away. */
  readonly code?: number | undefined;
  /** Completes the sentence "the plugin …": "exited with code 7", "was killed for lack of memory". */
  readonly description: string;
}
