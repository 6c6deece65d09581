// Gives a container a parent cgroup of its own, where the runtime lets the engine see one, and removes that afterwards.
import { hostname, release } from 'node:os';
import { posix } from 'node:path';
import type { DeployerHost } from '../../deployer.ts';
import { runCommand } from '../child-process.ts';
import { hasCgroupsV2, ParentCgroup } from './cgroup.ts';

const STOP_LIMIT_MS = 10_000;
const OWN_PATH = /^(\/user\.slice\/user-\d+\.slice\/user@\d+\.service)?\/arcaflow_[a-z\d]{10}(\.slice)?$/;

/** How a runtime says that it is set up. */
export interface CgroupSetup {
  readonly hostName: string;
  readonly kernel: string;
  readonly usesSystemd: boolean;
  readonly isRootless: boolean;
}

export interface Placement {
  /** What the runtime is told. */
  readonly parent: string;
  /** Below the root of the cgroups. */
  readonly path: string;
}

/** Completes "what it uses cannot be measured, since …", if it cannot. */
export function whyUnplaceable({ hostName, kernel, usesSystemd, isRootless }: CgroupSetup): string | undefined {
  if (hostName !== hostname() || kernel !== release()) return 'its runtime is on another machine, or in a virtual one';
  if (!isRootless || (usesSystemd && hasCgroupsV2())) return undefined;
  return 'a rootless runtime has cgroups only under cgroups v2 with systemd';
}

/** `name` must have no dash, which to systemd would mean a slice within a slice. */
export function placementOf(
  name: string,
  { usesSystemd, isRootless }: CgroupSetup,
  uid = process.getuid?.(),
): Placement {
  if (!usesSystemd) return { parent: `/${name}`, path: `/${name}` };
  const manager = isRootless ? `/user.slice/user-${uid}.slice/user@${uid}.service` : '';
  return { parent: `${name}.slice`, path: `${manager}/${name}.slice` };
}

/** Only root may remove a cgroup that a root daemon made. For other users it stays, empty, until the next boot. */
export async function removeParentCgroup(path: string | undefined, env: DeployerHost['env']): Promise<void> {
  // The path may come from a label, which anyone can write.
  if (!path || !OWN_PATH.test(path)) return;
  if (path.endsWith('.slice')) {
    const manager = path.startsWith('/user.slice/') ? ['--user'] : [];
    const args = [...manager, '--no-ask-password', 'stop', posix.basename(path)];
    await runCommand('systemctl', args, { env, signal: AbortSignal.timeout(STOP_LIMIT_MS) }).catch(() => undefined);
  }
  new ParentCgroup(path).remove();
}

/** Holds the path of a container's parent cgroup, so that whoever removes a leftover removes that too. */
export const CGROUP_LABEL = 'arcaflow.cgroup';
