// What a deployer does: start something, give back its streams, and remove it.
import type { Readable, Writable } from 'node:stream';
import type { ObjectLike, ObjectType } from '../schema/types.ts';
import type { ValueMap } from '../schema/value.ts';
import type { ContainerRuntime, Volume } from './container.ts';
import type { Exit, LaunchOptions, Resources, Service } from './launch.ts';
import type { Meter } from './usage.ts';

export type { Exit, LaunchOptions, Resources, Service };

/** A way to run plugins, chosen by `deployer_name`. */
export interface Deployer {
  readonly name: string;
  /** The `deployment_type` that it serves. */
  readonly deploymentType: string;
  /**
   * Which of these keys of a container step it honours, whether that may be the target of `faults`, and whether it gives
   * a `meter` for `usage`. All else is refused.
   */
  readonly supports?: readonly ('volumes' | 'artifacts' | 'files' | 'workdir' | 'faults' | 'usage')[];
  /** Keys of a container step that are refused before the run unless the settings have a value at the given path. */
  readonly requiredSettings?: { readonly files?: readonly string[]; readonly artifacts?: readonly string[] };
  /** Why an absolute path in a container cannot be an artifact, or the target of a file, if it cannot. */
  whyNotCopyable?(path: string, use: 'artifacts' | 'files'): string | undefined;
  /** The keys of a step's `resources` that it honours. A workflow that uses any other is refused before it runs. */
  readonly resources?: readonly (keyof Resources)[];
  /** Where its settings name further images, such as sidecars. `*` stands for each item of a list. */
  readonly imagePaths?: readonly (readonly string[])[];
  /** The type of its settings, without `deployer_name`. Called only when a file names this deployer. */
  settings(): ObjectType | Promise<ObjectType>;
  /** Called once in a run for each distinct set of settings, which `settings()` has read. */
  open(settings: ValueMap, host: DeployerHost): Runtime | Promise<Runtime>;
}

export interface PullProgress {
  readonly image: string;
  readonly state: 'started' | 'progress' | 'done' | 'failed';
  /** The runtime's own words, such as the layer that it is copying. */
  readonly detail?: string;
  /** From 0 to 1, where the runtime tells it. */
  readonly fraction?: number;
}

/** What a run offers its deployers. */
export interface DeployerHost {
  /** Put these on everything that could outlive the engine. They are valid as Kubernetes labels. */
  readonly labels: Readonly<Record<string, string>>;
  /** The absolute folder that relative paths in the workflow start at. */
  readonly contextFolder: string;
  /** The environment to read variables from and to give child processes, in place of `process.env`. */
  readonly env: Readonly<Record<string, string | undefined>>;
  /** The run may start a container again, after a fault or for a retry, and needs it to keep its address. */
  readonly restartsContainers?: boolean;
  log(level: 'debug' | 'info' | 'warning', message: string): void;
  reportPull(progress: PullProgress): void;
  /** Says that a launch waits for room, as under a quota. The run then removes the plugins that have no work. */
  reportFull?(): void;
  /** Names a credential that did not come from the settings, so that no log or error shows it. */
  addSecret(text: string): void;
  /** Whether a secret of the run is in the text, which must then not be stored where others can read it. */
  holdsSecret?(text: string): boolean;
  /**
   * Shares one piece of work, such as a pull, among all of the run's runtimes. It is aborted once every caller's
   * signal is, and a failure is not remembered.
   */
  once<T>(key: string, signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T>;
}

/** A deployer with its settings. Failures are errors whose message names the cause in the runtime's own words. */
export interface Runtime {
  /** Starting a plugin needs no container or installation, so schemas are read even if the workflow has mistakes. */
  readonly lightweight?: boolean;
  /**
   * Names the present content of `src`, such as an image's ID, without pulling or starting anything. Gives
   * `undefined` if it is absent, if `prepare` has yet to replace it, or if the runtime cannot tell.
   */
  identify?(src: string, signal: AbortSignal): Promise<string | undefined>;
  /** Pulls or installs `src` as the settings say. Called before every launch, so repeats must be free. */
  prepare?(src: string, signal: AbortSignal): Promise<void>;
  /** Starts the plugin with `--atp`. If it rejects, it has left nothing behind. */
  launch(src: string, options: LaunchOptions): Promise<PluginProcess>;
  /** For plugins in the engine's process: what the protocol cannot tell of a step. */
  declarationOf?(src: string, stepId: string): Promise<StepDeclaration | undefined>;
  /** What its settings mount into every container. A resumed run looks for changes there. */
  readonly volumes?: readonly Volume[];
  /** Its plugins leave the machine's ports alone, so one that has finished is in no other step's way. */
  readonly isolatesPorts?: boolean;
  /** It chooses a machine for each launch, and so has to heed `placement`. */
  readonly hasSeveralMachines?: boolean;
  /** Present if the runtime can run images that are not plugins. */
  readonly containers?: ContainerRuntime;
  /** Why it can give no `meter` as it is set up, although its deployer supports `usage`. */
  whyNoMeter?(signal: AbortSignal): Promise<string | undefined>;
  /** Equal for runtimes that have the same leftovers, such as those of one daemon, so that only one is asked. */
  readonly location?: string;
  /** Everything that carries the engine's labels, from any run. */
  leftovers?(signal: AbortSignal): Promise<Leftover[]>;
  /** Removes what the run shared, such as its network. Called last, after every `remove`. */
  close?(): Promise<void>;
}

export interface StepDeclaration {
  readonly id: string;
  /** With the rules that are code, such as the grammar of a text. */
  readonly input?: ObjectLike | undefined;
  /** Why a resumed run must run the step again although its input is the same, if it must. */
  readonly volatile?: string | undefined;
}

export interface PluginProcess {
  /** Never raises an unhandled error, even if the plugin is gone. */
  readonly stdin: Writable;
  /** Ends when the plugin or the connection to it does, for whatever reason. So does `stderr`. */
  readonly stdout: Readable;
  /** The caller drains it. */
  readonly stderr: Readable;
  /** Present if it was launched as `metered`. */
  readonly meter?: Meter | undefined;
  /** Why it ended. Call it once `stdout` has; it never rejects, and answers within a few seconds. */
  exit(): Promise<Exit>;
  /**
   * Kills it if need be and removes it, within a time budget of its own. May be called again. `finished` says that
   * the plugin was told that the work is over, and is about to exit by itself.
   */
  remove(finished?: boolean): Promise<void>;
}

export interface Leftover {
  readonly kind: 'container' | 'pod' | 'network';
  readonly name: string;
  readonly labels: Readonly<Record<string, string>>;
  remove(): Promise<void>;
}
