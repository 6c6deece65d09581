import { messageOf } from '../../../util/errors.ts';
import type { DeployerHost } from '../../deployer.ts';

/** How long the removal of one container or network may take. */
export const REMOVAL_BUDGET_MS = 60_000;

/** A failure is only a warning, so that it never hides the error that led to the clean-up. */
export async function removeOrWarn(host: DeployerHost, what: string, remove: () => Promise<void>): Promise<void> {
  try {
    await remove();
  } catch (error) {
    host.log('warning', `cannot remove ${what}: ${messageOf(error)}. Run "arcaflow prune" later.`);
  }
}
