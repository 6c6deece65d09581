// What Podman and Docker each do in their own way. All else of a container's life is written once, in this folder.
import type Docker from 'dockerode';
import type { ContainerSpec } from '../../container.ts';
import type { Resources, Service } from '../../deployer.ts';
import type { Lease, Subnet } from '../address-book.ts';
import type { ImageSource } from '../images.ts';
import type { CgroupSetup, Placement } from '../usage/placement.ts';
import type { Daemon } from './daemon.ts';

/** A container to create: what its step asks for, merged with the settings that a step can add to. */
export interface Creation extends Pick<ContainerSpec, 'image' | 'command' | 'entrypoint' | 'workdir'> {
  readonly name: string;
  /** A plugin's stdin is open, and its end reaches the plugin as it does through a pipe. */
  readonly isPlugin: boolean;
  /** `NAME=value` entries. */
  readonly env: readonly string[];
  /** `SOURCE:TARGET[:OPTIONS]` entries. */
  readonly binds: readonly string[];
  /** `NAME:ADDRESS` entries. */
  readonly extraHosts: readonly string[];
  /** Absent for the runtime's default. */
  readonly network: string | undefined;
  /** Its place on the run's network, if the engine chooses that. */
  readonly lease?: Lease | undefined;
  readonly resources: Resources;
  readonly labels: Readonly<Record<string, string>>;
  /** Present if what it uses is to be measured. */
  readonly cgroup: Placement | undefined;
}

/** Learns of a kill for lack of memory that the runtime does not report. */
export interface MemoryWatch {
  ranOut(): boolean;
  discard(): Promise<void>;
}

export interface ListedNetwork {
  readonly name: string;
  readonly labels: Readonly<Record<string, string>>;
}

export interface Adapter {
  readonly daemon: Daemon;
  readonly images: Omit<ImageSource, 'key' | 'find'>;
  /** The variables of the engine's environment that the runtime gives to every container, as `NAME=value`. */
  readonly inheritedVariables?: readonly string[];
  /** The runtime gives copied files to the container's user by itself. */
  readonly setsOwnerOfCopies?: boolean;
  /** An archive that is unpacked at `/` does not reach into the image's own volumes. */
  readonly copiesBeneathVolumes?: boolean;
  /** The runtime follows a link that it is asked to copy out. */
  readonly followsLinks?: boolean;
  /** A pause between attaching to a container and starting it. */
  readonly startDelayMs?: number;
  /** The runtime takes a chosen address only on a network that was created with a chosen subnet. */
  readonly needsExplicitSubnet?: boolean;
  nextName(signal: AbortSignal): string | Promise<string>;
  /** The JSON text for `POST /containers/create`. */
  creationBody(creation: Creation): string;
  /** An image's name as it is written in a URL. Throws for text that is no name. */
  imageInUrl(image: string): string;
  listNetworks(docker: Docker, filters: { label: string[] }, abortSignal: AbortSignal): Promise<ListedNetwork[]>;
  /** Reads the answer to `GET /networks/NAME`. */
  subnetsOf(inspection: unknown): Subnet[];
  /** The body for `POST /networks/NAME/connect`. */
  connectionBody(container: string, lease: Lease): object;
  /** Reads the answer to `GET /info`. */
  cgroupSetupOf(info: unknown): CgroupSetup;
  /** Throws for a step that this runtime alone would get wrong. */
  refuse?(spec: ContainerSpec): void;
  /** The services as a container outside the host's network reaches them, if not at their own addresses. */
  routesTo?(services: readonly Service[], signal: AbortSignal): Promise<readonly Service[]>;
  /** Called before each start of a container that has a memory limit. */
  watchMemory?(id: string, signal: AbortSignal): Promise<MemoryWatch | undefined>;
  close(): Promise<void>;
}
