// Reads a cgroup that holds one container's own cgroup, under cgroups v1 and v2. The container's goes as it exits, but
// the parent stays, and its counters include those of its children. A figure whose file is missing is `undefined`.
import { existsSync, readdirSync, readFileSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';

const CGROUP_ROOT = '/sys/fs/cgroup';

export function hasCgroupsV2(root = CGROUP_ROOT): boolean {
  return existsSync(join(root, 'cgroup.controllers'));
}

/** A figure's place: the controller's folder, the file, the key within it if any, and how many of its units make one. */
type Source = readonly [controller: string, file: string, key: string, units: number];

const SOURCES = {
  cpuSeconds: { v1: ['cpuacct', 'cpuacct.usage', '', 1e9], v2: ['', 'cpu.stat', 'usage_usec ', 1e6] },
  throttledSeconds: { v1: ['cpu', 'cpu.stat', 'throttled_time ', 1e9], v2: ['', 'cpu.stat', 'throttled_usec ', 1e6] },
  memoryBytes: { v1: ['memory', 'memory.usage_in_bytes', '', 1], v2: ['', 'memory.current', '', 1] },
  peakMemoryBytes: { v1: ['memory', 'memory.max_usage_in_bytes', '', 1], v2: ['', 'memory.peak', '', 1] },
} as const satisfies Record<string, Record<'v1' | 'v2', Source>>;

function textOf(file: string): string {
  try {
    return readFileSync(file, 'latin1');
  } catch {
    return '';
  }
}

/** The cgroups below this one, the deepest first. */
function below(folder: string): string[] {
  try {
    const children = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    return children.flatMap(({ name }) => [...below(join(folder, name)), join(folder, name)]);
  } catch {
    return [];
  }
}

function figureIn(folder: string, [, file, key, units]: Source): number | undefined {
  const digits = new RegExp(`^${key}(\\d+)$`, 'm').exec(textOf(join(folder, file)))?.[1];
  return digits === undefined ? undefined : Number(digits) / units;
}

export class ParentCgroup {
  readonly #root: string;
  readonly #path: string;
  readonly #version: 'v1' | 'v2';
  /** The last figure of each child that has been seen. */
  readonly #throttled = new Map<string, number>();
  #throttledBeforeRestarts = 0;

  constructor(path: string, root = CGROUP_ROOT) {
    this.#root = root;
    this.#path = path;
    this.#version = hasCgroupsV2(root) ? 'v2' : 'v1';
  }

  #folderOf([controller]: Source): string {
    return join(this.#root, controller, this.#path);
  }

  read(figure: Exclude<keyof typeof SOURCES, 'throttledSeconds'>): number | undefined {
    const source = SOURCES[figure][this.#version];
    return figureIn(this.#folderOf(source), source);
  }

  /** A parent does not count its children's throttling, so this is the sum of what earlier calls saw of them. */
  pollThrottledSeconds(): number | undefined {
    const source = SOURCES.throttledSeconds[this.#version];
    for (const child of below(this.#folderOf(source))) {
      const [seconds, before = 0] = [figureIn(child, source), this.#throttled.get(child)];
      if (seconds === undefined) continue;
      if (seconds < before) this.#throttledBeforeRestarts += before;
      this.#throttled.set(child, seconds);
    }
    if (this.#throttled.size === 0) return undefined;
    return [...this.#throttled.values()].reduce((sum, seconds) => sum + seconds, this.#throttledBeforeRestarts);
  }

  /** The names of the programs that run below it. */
  programs(): string[] {
    const children = below(this.#folderOf(SOURCES.cpuSeconds[this.#version]));
    const pids = children.flatMap((child) => textOf(join(child, 'cgroup.procs')).match(/\d+/g) ?? []);
    return pids.map((pid) => textOf(`/proc/${pid}/comm`).trim());
  }

  /** Removes it from every hierarchy, as far as it is empty and this user may. */
  remove(): void {
    const hierarchies = this.#version === 'v2' ? [''] : readdirSync(this.#root);
    for (const folder of hierarchies.map((name) => join(this.#root, name, this.#path))) {
      try {
        for (const each of [...below(folder), folder]) rmdirSync(each);
      } catch {
        // Under v1 several names lead to one hierarchy, and a runtime does not use them all.
      }
    }
  }
}
